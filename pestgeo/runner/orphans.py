"""A stage ends when the run that started it is killed, so that the next run has the folder to itself."""

import json
import os
import socket
import threading
import time
from pathlib import Path

import psutil

_OWNER = "owner.json"


def name_owner(scratch: Path) -> None:
    (scratch / _OWNER).write_text(json.dumps([socket.gethostname(), os.getpid()]), encoding="utf-8")


def end_with_owner(scratch: Path) -> None:
    """Watch the run's process, if it is on this machine."""
    if not (scratch / _OWNER).exists():
        return
    host, pid = json.loads((scratch / _OWNER).read_bytes())
    if host != socket.gethostname():
        return

    def watch() -> None:
        while _is_alive(pid):
            time.sleep(0.1)
        os._exit(1)

    if not _is_alive(pid):
        os._exit(1)
    threading.Thread(target=watch, daemon=True).start()


def _is_alive(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
