"""How a run's processes keep in touch: by lines in files, as on a cluster they must."""

import json
import os
import signal
import socket
import threading
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

import psutil

from pestgeo.runner.run import Run


@dataclass(frozen=True)
class Event:
    sender: str  #: A stage, or Snakemake with the number of jobs.
    kind: Literal["jobs", "start", "progress", "notice", "done", "error"]
    text: str = ""
    number: int = 0  #: Of jobs, or an exit status.

    def send(self, run: Run) -> None:
        if run.owner:
            with (run.messages / f"{self.sender}.jsonl").open("a", encoding="utf-8") as file:
                file.write(json.dumps(asdict(self)) + "\n")


class Inbox:
    def __init__(self, run: Run) -> None:
        self._files = [run.messages / f"{sender}.jsonl" for sender in ("snakemake", *run.stages)]
        self._seen: Counter[Path] = Counter()

    def new(self) -> Iterator[Event]:
        for path in filter(Path.exists, self._files):
            *whole_lines, _ = path.read_text(encoding="utf-8").split("\n")
            for line in whole_lines[self._seen[path] :]:
                yield Event(**json.loads(line))
            self._seen[path] = len(whole_lines)


def end_with_owner(run: Run) -> None:
    """End this process if `pestgeo run` is killed, so that the next run has the folder to itself."""
    if not run.owner or run.in_process or run.owner[0] != socket.gethostname():
        return

    def watch(pid: int) -> None:
        while _is_alive(pid):
            time.sleep(0.1)
        os._exit(1)

    def interrupt_once(*_: object) -> None:
        signal.signal(signal.SIGINT, lambda *_: None)  # Another would break off the cancelling of jobs.
        raise KeyboardInterrupt

    if not _is_alive(run.owner[1]):
        os._exit(1)
    # That is how `pestgeo run` stops it. A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, interrupt_once)
    threading.Thread(target=watch, args=run.owner[1:], daemon=True).start()


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
