"""What every section of the configuration shares."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator, model_validator

#: How a column writes a quarter: as 25, 0.25 or 2.5.
PercentUnit = Literal["percent", "share", "tenths"]
PERCENT_PER_UNIT = {"percent": 1, "share": 100, "tenths": 10}


class Section(BaseModel):
    """A group of keys. Unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_means_defaults(cls, keys: Any) -> Any:
        return {} if keys is None else keys

    @field_validator("*", mode="wrap")
    @classmethod
    def _true_is_not_one(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        value = validate(given)
        if isinstance(given, bool) and type(value) in (int, float):
            raise ValueError(f"{str(given).lower()} is not a number. Give a number")
        return value


def _beside_configuration(path: Any, info: ValidationInfo) -> Any:
    if not isinstance(path, str):
        return path
    if not path.strip():
        raise ValueError("the path is empty. Give the name of a file")
    # Forward slashes work everywhere, so a file written on Windows also runs on a cluster.
    return (info.context or {}).get("folder", Path()) / Path(path.replace("\\", "/")).expanduser()


#: A file, dataset or glob, relative to the configuration file. A change to its content reruns the stages
#: that read its section.
InputPath = Annotated[Path, BeforeValidator(_beside_configuration)]


class Source(Section):
    """A file, with what it may leave unsaid. Its path may stand alone, without the key."""

    path: InputPath
    layer: str | None = None
    crs: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, keys: Any) -> Any:
        return {"path": keys} if isinstance(keys, str) else keys


class VectorSource(Source):
    where: str | None = None


def as_list(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list) else [value]


def as_sources(value: Any) -> Any:
    """Let a lone source stand without its dash, and a path without its key."""
    return [{"path": source} if isinstance(source, str) else source for source in as_list(value)]
