"""Districts by which results are summed."""

from typing import Any

from pydantic import model_validator

from pestgeo.config.base import InputPath, Section


class DistrictsConfig(Section):
    path: InputPath
    name: str | None = None  #: The column of names. None: the only one that looks like it.
    layer: str | None = None
    crs: str | None = None
    where: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, keys: Any) -> Any:
        return {"path": keys} if isinstance(keys, str) else keys
