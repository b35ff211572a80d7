"""A run's configuration and the hashes of its files, fixed before it starts, as the rules ask for them."""

import functools
import json
import os
import secrets
import time
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from pestgeo import bundle
from pestgeo.config.document import read_document
from pestgeo.config.load import config_from, paths_in
from pestgeo.config.root import Config
from pestgeo.export.folder.field_records import check_handed_in, without_blank_visits
from pestgeo.export.folder.manifest import WORK, check_not_results
from pestgeo.files.paths import input_hashes, is_awaited, without_links
from pestgeo.runner.past_felling import felling_token
from pestgeo.runner.versions import value_hash, versions
from pestgeo.stages import PAST_FELLING, configured_stages


class Run(BaseModel):
    id: str
    source: Path  #: The configuration file.
    document: dict[str, Any]  #: Its content when the run began.
    output: Path
    inputs: dict[str, dict[str, str]]  #: By section of the configuration, the hash of each of its files.
    hashes: dict[str, str]  #: By section, of its keys, those files and the code.
    #: The size and date of the files, by which a stage notices one that is changed under it.
    stamps: dict[str, tuple[int, int]]
    owner: tuple[str, int] | None = None  #: The machine and process of `pestgeo run`. None: Snakemake alone.
    in_process: bool = False  #: Whether the stages share Snakemake's interpreter.

    @classmethod
    def of(cls, source: Path, output: str | os.PathLike[str] | None = None) -> Self:
        source = source.absolute()
        document = read_document(source)
        as_written = config_from(document, source)
        folder = without_links(Path(output or as_written.output))
        document = without_blank_visits(document, as_written, folder)
        config, hashes_of = config_from(document, source), functools.cache(input_hashes)
        given, inputs, hashes = config.model_dump(exclude={"output"}, exclude_unset=True), {}, {}

        def portable(value: object) -> str:
            """A path, or a date, as text that stays the same when the project's folder is moved."""
            path, folder = Path(str(value)), source.parent
            return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

        # The report lists the files in this order, which is the one in which they are read.
        for section in dict.fromkeys(["study_area", "host", "covariates", *Config.model_fields]):
            # In September no visits have come in yet.
            paths = [
                path for path in paths_in(given.get(section)) if section != "ground" or not is_awaited(path)
            ]
            found = (pair for path in paths for pair in hashes_of(path).items())
            inputs[section] = {portable(file): digest for file, digest in found}
            keys = json.dumps(given.get(section), default=portable)
            hashes[section] = value_hash([versions(), keys, inputs[section]])
        check_not_results((source.parent / name for files in inputs.values() for name in files), folder)
        check_handed_in(folder, [source.parent / name for name in inputs["ground"]], source)
        inputs[PAST_FELLING] = inputs["ground"]
        hashes[PAST_FELLING] = felling_token(folder / WORK, config.ground, hashes)
        return cls(
            id=f"{datetime.now():%Y-%m-%d_%H%M%S}_{secrets.token_hex(2)}",
            source=source,
            document=document,
            output=folder,
            inputs=inputs,
            hashes=hashes,
            stamps={name: _stamp(source.parent / name) for files in inputs.values() for name in files},
        )

    @classmethod
    def for_snakemake(cls, options: Mapping[str, Any]) -> Self:
        """Its ``--config`` names a ``run`` that `pestgeo run` saved, or else a ``file`` and an ``output``."""
        if "run" in options:
            return cls.model_validate_json(Path(options["run"]).read_bytes())
        return cls.of(Path(str(options.get("file", bundle.EXAMPLE_CONFIG))), str(options.get("output", "")))

    @functools.cached_property
    def config(self) -> Config:
        return config_from(self.document, self.source)

    @property
    def stages(self) -> list[str]:
        return configured_stages(self.config)

    @property
    def work(self) -> Path:
        """Snakemake's working folder."""
        return self.output / WORK

    @property
    def logs(self) -> Path:
        return self.output / "logs" / self.id

    @property
    def messages(self) -> Path:
        """Where the processes of this run leave word for each other."""
        return self.work / "runs" / self.id

    def folder(self, stage: str) -> Path:
        return self.work / "stages" / stage

    def log(self, stage: str) -> str:
        return f"../logs/{self.id}/{stage}.log"

    def files(self, section: str) -> list[str]:
        """A section's files, for a rule's `input`. Within a project they keep their names if it is moved."""
        project, names = self.source.parent, []
        for name in self.inputs[section]:
            path = project / name
            if self.output.is_relative_to(project) and path.is_relative_to(project):
                path = Path(os.path.relpath(path, self.work))
            # Snakemake would take braces for a wildcard, so the folder above stands for such a name.
            path = next(part for part in (path, *path.parents) if not {"{", "}"} & set(str(part)))
            # It would fail a rule whose input is dated in the future, as a zip from the east may be.
            if _stamp(Path(os.path.normpath(self.work / path)))[1] <= time.time_ns():
                names.append(path.as_posix())
        return list(dict.fromkeys(names))

    def reads(self, *sections: str) -> dict[str, Any]:
        """A rule's `params`. Snakemake reruns it when the hash changes, whatever the files' dates say."""
        content = value_hash([self.hashes[section] for section in ("simulated", *sections)])
        return {"sections": list(sections), "content_hash": content}

    def changed_files(self, sections: list[str]) -> list[str]:
        names = (name for section in sections for name in self.inputs[section])
        return [name for name in names if _stamp(self.source.parent / name) != self.stamps[name]]


def _stamp(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return -1, -1
    return status.st_size, status.st_mtime_ns
