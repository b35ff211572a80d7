"""What a stage is given to work with."""

import dataclasses
import pickle
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pestgeo.config.root import Config
from pestgeo.export.catalog import Catalog
from pestgeo.export.writer import ResultWriter

if TYPE_CHECKING:
    from pestgeo.export.reader import Results


@dataclasses.dataclass(frozen=True)
class Job:
    """One run of one stage. The stage module's ``run(job)`` does the work."""

    config: Config
    results: ResultWriter
    folder: Path  #: This stage's own, for what later stages need.
    upstream: Mapping[str, Path]  #: The folders of the stages that this one needs.
    output: Path = Path()  #: The user's folder, as the last run left it. Only to be read.
    catalog: Catalog = dataclasses.field(default_factory=Catalog)  #: What those stages reported.
    progress: Callable[[str], None] = lambda doing: None  #: Tells the user what is under way, in a few words.
    #: Those stages' results that are in the user's folder, and no longer in their own.
    published: Mapping[str, Path] = dataclasses.field(default_factory=dict)
    cores: int = 1  #: Of this machine. dask has been told already.

    @property
    def earlier(self) -> "Results":
        """The results of the stages that this one needs."""
        from pestgeo.export.reader import Results

        folders = [folder / "results" for folder in self.upstream.values()]
        return Results(folders, self.catalog, self.config.name, self.config.simulated, self.published)

    def save(self, name: str, value: object) -> None:
        """Keep arrays, plain values and pestgeo's dataclasses for later stages of the same version."""
        with (self.folder / f"{name}.pickle").open("wb") as file:
            pickle.dump(value, file, protocol=5)

    def load(self, stage: str, name: str) -> Any:
        with (self.upstream[stage] / f"{name}.pickle").open("rb") as file:
            return _DataUnpickler(file).load()


class _DataUnpickler(pickle.Unpickler):
    """Builds data and nothing else, because results folders pass between people."""

    _NUMPY = frozenset({"dtype", "ndarray", "scalar", "_frombuffer", "_reconstruct"})

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "numpy" and name in self._NUMPY:
            return super().find_class(module, name)
        if package == "pestgeo" and dataclasses.is_dataclass(found := super().find_class(module, name)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is not data")
