"""A worker's process. It loads the stages that its arguments name, and then runs any that it is sent."""

import contextlib
import gc
import importlib
import json
import logging
import os
import sys
from collections.abc import Iterator

from pestgeo.geometry.proj import forget_foreign_proj


def _load(stages: list[str]) -> None:
    gc.disable()  # Loading makes next to no garbage, and looking for it takes a fifth of the time.
    for module in ("runner.stage", *(f"stages.{stage}" for stage in stages)):
        with contextlib.suppress(Exception):  # The stage will meet it again, and report it.
            getattr(importlib.import_module(f"pestgeo.{module}"), "prepare", lambda: None)()
    gc.freeze()
    gc.enable()


@contextlib.contextmanager
def _writing_to(log: str) -> Iterator[None]:
    """Whatever Python or a compiled library prints."""

    def redirect(path: str) -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        with open(path, "wb") as file:  # noqa: PTH123
            os.dup2(file.fileno(), 1)
            os.dup2(file.fileno(), 2)

    redirect(log)
    try:
        yield
    finally:
        redirect(os.devnull)


def _serve() -> None:
    answers = os.dup(1)
    os.dup2(2, 1)  # Nothing that a library prints may pass for an answer.
    _load(sys.argv[1:])
    from pestgeo.runner.events import end_with_owner
    from pestgeo.runner.stage import StageCall

    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.captureWarnings(True)
    for count, line in enumerate(sys.stdin.buffer):
        told, log = json.loads(line)
        with _writing_to(log):
            call = StageCall.model_validate_json(told)
            if not count:
                end_with_owner(call.run)
            status = call()
            gc.collect()
            gc.freeze()  # What is left are the libraries that it loaded.
        os.write(answers, b"%d\n" % status)


forget_foreign_proj()
_serve()
