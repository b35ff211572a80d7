"""What a finished stage made, and from what, so that no mixture of old and new results is published."""

import contextlib
from collections.abc import Iterable
from typing import Self

from pydantic import BaseModel

from pestgeo.export.catalog import Catalog
from pestgeo.export.summary import combined
from pestgeo.runner.run import Run
from pestgeo.runner.versions import value_hash, versions
from pestgeo.version import FORMAT_VERSION

RECORD = "record.json"


class Record(BaseModel):
    catalog: Catalog
    results: dict[str, str]  #: The hash of each file under ``results/``.
    sections: list[str]
    content_hash: str
    made_from: dict[str, str]  #: The `id` of each earlier stage's record.

    @classmethod
    def of(cls, run: Run, stage: str) -> Self:
        return cls.model_validate_json((run.folder(stage) / RECORD).read_bytes())

    @property
    def id(self) -> str:
        return value_hash([self.results, self.content_hash, self.made_from])


def valid_records(run: Run) -> dict[str, Record]:
    """Of the stages whose files are all there, and come from this run's inputs."""
    valid: dict[str, Record] = {}
    for stage in run.stages:
        with contextlib.suppress(OSError, ValueError, KeyError):
            record = Record.of(run, stage)
            if (
                record.content_hash == run.reads(*record.sections)["content_hash"]
                and record.made_from == {name: valid[name].id for name in record.made_from}
                and all((run.folder(stage) / "results" / name).is_file() for name in record.results)
            ):
                valid[stage] = record
    return valid


def catalog_of(run: Run, records: Iterable[Record]) -> Catalog:
    """What those stages reported, and what it was made from."""
    identity = {"format_version": FORMAT_VERSION, "name": run.config.name, "simulated": run.config.simulated}
    inputs = {name: digest for files in run.inputs.values() for name, digest in files.items()}
    provenance = Catalog(summary={"versions": versions(), "inputs": inputs})
    return combined([Catalog(summary=identity), *(record.catalog for record in records), provenance])
