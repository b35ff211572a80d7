"""Snakemake's process under `pestgeo run`. Workers load their stages while Snakemake itself is loading.

The first argument lists each worker's stages as JSON, or is null if the user gave Snakemake options of their
own, by which stages may run elsewhere. The other arguments are Snakemake's.
"""

import gc
import json
import logging
import os
import sys

from pestgeo.runner.workers import prepare_worker, stop_workers


def _run(workers: list[list[str]] | None) -> int:
    first, others = (workers or [])[:1], (workers or [])[1:]
    for stages in first:
        prepare_worker(stages)
    gc.disable()  # As a worker does while it loads.
    from snakemake import cli
    from snakemake.exceptions import print_exception

    from pestgeo.runner.cancelling import cancel_every_job

    cancel_every_job()
    gc.freeze()
    gc.enable()
    for stages in others:  # Any sooner, they would hold up the first stage.
        prepare_worker(stages)
    try:
        parser, arguments = cli.parse_args(sys.argv[1:])
        if workers is not None and arguments.executor in (None, "local"):
            # Snakemake does not need it, but would load it if it is there, to look for tables among `params`.
            sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
        return int(not cli.args_to_api(arguments, parser))
    except Exception as error:
        print_exception(error)
        return 1
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else 1


if __name__ == "__main__":
    _status = _run(json.loads(sys.argv.pop(1)))
    stop_workers()
    logging.shutdown()
    sys.stdout.flush()
    sys.stderr.flush()
    # Python would wait up to a second for a timer of Snakemake's, and then take the libraries apart.
    os._exit(_status)
