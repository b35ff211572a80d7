"""Snakemake's process under `pestgeo run`. Workers load their stages while Snakemake itself is loading.

The first argument lists each worker's stages, as JSON. The others are Snakemake's.
"""

import gc
import json
import logging
import os
import sys

from pestgeo.runner.workers import prepare_worker, stop_workers


def main() -> None:
    for stages in json.loads(sys.argv.pop(1)):
        prepare_worker(stages)
    gc.disable()  # As a worker does while it loads.
    from snakemake import cli

    gc.freeze()
    gc.enable()
    try:
        cli.main()
    except SystemExit as end:
        stop_workers()
        logging.shutdown()
        sys.stdout.flush()
        sys.stderr.flush()
        # Python would wait up to a second for a timer of Snakemake's, and then take the libraries apart.
        os._exit(end.code if isinstance(end.code, int) else 1)


if __name__ == "__main__":
    main()
