"""What a run is to do, fixed before it starts.

Each stage has a *key*: a hash of the code, its own sections of the configuration, their files, and the keys
of the stages that it needs. Its work is kept in a folder named by that key, so a stage is up to date exactly
when that folder is complete.
"""

import functools
import secrets
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from pestgeo.config.document import read_document
from pestgeo.config.load import config_from
from pestgeo.config.root import Config
from pestgeo.export.catalog import Catalog
from pestgeo.export.summary import combined
from pestgeo.runner.fingerprint import input_hashes, value_hash, versions
from pestgeo.runner.folder import WORK
from pestgeo.runner.stages import STAGES, configured_stages, stages_until
from pestgeo.version import FORMAT_VERSION

RECORD = "record.json"


class Record(BaseModel):
    """Written last into a stage's folder, to say that it is complete."""

    catalog: Catalog
    results: dict[str, str]  #: The hash of each file under ``results/``.


class Plan(BaseModel):
    run_id: str
    source: Path  #: The configuration file.
    document: dict[str, Any]  #: Its content when the run began.
    output: Path
    keys: dict[str, str]  #: Of every configured stage.
    wanted: list[str]  #: The stages that this run must bring up to date.
    inputs: dict[str, dict[str, str]]  #: For each stage, the hash of each file that it reads.
    #: The size and date of those files, by which a stage notices one that is changed under it.
    stamps: dict[str, tuple[int, int]]

    @classmethod
    def make(cls, source: Path, *, output: Path | None = None, until: str | None = None) -> Self:
        source = source.absolute()
        document = read_document(source)
        config = config_from(document, source)
        wanted = stages_until(until or "report", config)
        hashes_of = functools.cache(input_hashes)
        keys: dict[str, str] = {}
        inputs: dict[str, dict[str, str]] = {}
        for stage in configured_stages(config):
            settings = config.model_dump(include={*stage.sections, "simulated"}, exclude_unset=True)
            paths: list[Path] = []
            settings = _with_relative_paths(settings, source.parent, paths)
            found = {file: digest for path in paths for file, digest in hashes_of(path).items()}
            inputs[stage.name] = {_relative(file, source.parent): digest for file, digest in found.items()}
            upstream = [keys.get(name) for name in stage.needs]
            keys[stage.name] = value_hash([versions(), settings, inputs[stage.name], upstream])
        return cls(
            run_id=f"{datetime.now():%Y-%m-%d_%H%M%S}_{secrets.token_hex(2)}",
            source=source,
            document=document,
            output=(output or config.output).resolve(),
            keys=keys,
            wanted=wanted,
            inputs=inputs,
            stamps={name: _stamp(source.parent / name) for files in inputs.values() for name in files},
        )

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls.model_validate_json(path.read_bytes())

    def save(self) -> Path:
        self.logs.mkdir(parents=True, exist_ok=True)
        self.scratch.mkdir(parents=True, exist_ok=True)
        (self.scratch / "plan.json").write_text(self.model_dump_json(), encoding="utf-8")
        return self.scratch / "plan.json"

    @functools.cached_property
    def config(self) -> Config:
        return config_from(self.document, self.source)

    @property
    def work(self) -> Path:
        return self.output / WORK

    @property
    def logs(self) -> Path:
        return self.output / "logs" / self.run_id

    @property
    def scratch(self) -> Path:
        """Where the processes of this run leave messages for each other."""
        return self.work / "runs" / self.run_id

    def folder(self, stage: str) -> Path:
        return self.work / "stages" / f"{stage}-{self.keys[stage]}"

    def needs(self, stage: str) -> list[str]:
        return [name for name in STAGES[stage].needs if name in self.keys]

    def record(self, stage: str) -> Record:
        return Record.model_validate_json((self.folder(stage) / RECORD).read_bytes())

    def is_done(self, stage: str) -> bool:
        try:
            return all(
                (self.folder(stage) / "results" / name).is_file() for name in self.record(stage).results
            )
        except (OSError, ValueError):
            return False

    def pending(self) -> list[str]:
        return [stage for stage in self.wanted if not self.is_done(stage)]

    def changed_inputs(self, stage: str) -> list[str]:
        return [name for name in self.inputs[stage] if _stamp(self.source.parent / name) != self.stamps[name]]

    def catalog(self, stages: list[str]) -> Catalog:
        """What those finished stages reported, and what it was made from."""
        identity = {
            "format_version": FORMAT_VERSION,
            "name": self.config.name,
            "simulated": self.config.simulated,
        }
        inputs = {name: digest for files in self.inputs.values() for name, digest in files.items()}
        reported = [self.record(stage).catalog for stage in stages]
        provenance = {"versions": versions(), "inputs": inputs}
        return combined([Catalog(summary=identity), *reported, Catalog(summary=provenance)])


def _with_relative_paths(value: Any, folder: Path, paths: list[Path]) -> Any:
    """Settings that stay the same when the project's folder is moved. Their paths are added to ``paths``."""
    if isinstance(value, Path):
        paths.append(value)
        return _relative(value, folder)
    if isinstance(value, Mapping):
        return {str(key): _with_relative_paths(item, folder, paths) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_relative_paths(item, folder, paths) for item in value]
    return value


def _relative(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _stamp(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return -1, -1
    return status.st_size, status.st_mtime_ns
