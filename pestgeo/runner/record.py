"""What a finished stage made, and from what, so that no mixture of old and new results is published."""

import contextlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Self

from pydantic import BaseModel

from pestgeo.export.catalog import Catalog
from pestgeo.export.folder.hashes import result_hash
from pestgeo.export.summary import combined
from pestgeo.runner.run import Run
from pestgeo.runner.versions import value_hash, versions
from pestgeo.version import FORMAT_VERSION

RECORD = "record.json"
#: The output of the rule `publish`. Snakemake would delete the results themselves before a job.
PUBLISHED = "published"
_HASHING_THREADS = 4


def is_kept_once(name: str) -> bool:
    """Layers are most of the results. Once one is published, later runs read it there."""
    return name.endswith(".tif") and name.startswith(("layers/", "hindcast/"))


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

    def published(self, run: Run, stage: str) -> dict[str, Path]:
        """The results that have left the stage's folder for the user's."""
        gone = (name for name in self.results if not (run.folder(stage) / "results" / name).is_file())
        return {name: run.output / name for name in gone}

    def is_whole(self, run: Run, stage: str) -> bool:
        published = self.published(run, stage)
        if not all(is_kept_once(name) and path.is_file() for name, path in published.items()):
            return False
        with ThreadPoolExecutor(_HASHING_THREADS) as threads:
            return list(threads.map(result_hash, published.values())) == [
                self.results[name] for name in published
            ]


def valid_records(run: Run) -> dict[str, Record]:
    """Of the stages whose files are all there, and come from this run's inputs."""
    valid: dict[str, Record] = {}
    for stage in run.stages:
        with contextlib.suppress(OSError, ValueError, KeyError):
            record = Record.of(run, stage)
            if (
                record.content_hash == run.reads(*record.sections)["content_hash"]
                and record.made_from == {name: valid[name].id for name in record.made_from}
                and record.is_whole(run, stage)
            ):
                valid[stage] = record
    return valid


def forget_lost_work(run: Run) -> None:
    """Snakemake cannot see a lesser file go missing, or a layer edited. It can see the records go."""
    lost: set[str] = set()
    for stage in run.stages:
        with contextlib.suppress(OSError, ValueError):
            record = Record.of(run, stage)
            if lost & record.made_from.keys() or not record.is_whole(run, stage):
                lost.add(stage)
                (run.folder(stage) / RECORD).unlink()
                (run.work / PUBLISHED).unlink(missing_ok=True)


def catalog_of(run: Run, records: Iterable[Record]) -> Catalog:
    """What those stages reported, and what it was made from."""
    identity = {"format_version": FORMAT_VERSION, "name": run.config.name, "simulated": run.config.simulated}
    inputs = {name: digest for files in run.inputs.values() for name, digest in files.items()}
    provenance = Catalog(summary={"versions": versions(), "inputs": inputs})
    return combined([Catalog(summary=identity), *(record.catalog for record in records), provenance])
