"""How a stage's process tells the run what it is doing: lines in a file, as on a cluster it must."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Event:
    stage: str
    kind: Literal["start", "progress", "done", "error"]
    text: str = ""
    exit_status: int = 0

    def send(self, folder: Path) -> None:
        with (folder / f"{self.stage}.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(asdict(self)) + "\n")


class Inbox:
    def __init__(self, folder: Path, stages: list[str]) -> None:
        self._files = [folder / f"{stage}.jsonl" for stage in stages]
        self._seen: Counter[Path] = Counter()

    def new(self) -> Iterator[Event]:
        for path in filter(Path.exists, self._files):
            *whole_lines, _ = path.read_text(encoding="utf-8").split("\n")
            for line in whole_lines[self._seen[path] :]:
                yield Event(**json.loads(line))
            self._seen[path] = len(whole_lines)
