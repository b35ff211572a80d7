"""``summary.json``: the stages' figures in one strict JSON document."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from pestgeo.export.catalog import Catalog


def combined(catalogs: Iterable[Catalog]) -> Catalog:
    """The catalogs of several stages as one."""
    whole = Catalog()
    for part in catalogs:
        updated, hidden = {layer.updates for layer in part.rasters}, {"visible": False, "played": False}
        whole.rasters = [
            old.model_copy(update=hidden) if old.path in updated else old for old in whole.rasters
        ]
        whole.rasters += part.rasters
        whole.vectors += part.vectors
        whole.summary = merged(whole.summary, part.summary)
        whole.verdicts = part.verdicts + whole.verdicts  # The plan's before that of the forecast behind it.
        whole.findings += part.findings
        whole.warnings += [text for text in part.warnings if text not in whole.warnings]
        whole.assumptions += [text for text in part.assumptions if text not in whole.assumptions]
    return whole


def merged(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """Both mappings in one, at every depth.

    >>> merged({"survey": {"years": 2}}, {"survey": {"trees": 9}})
    {'survey': {'years': 2, 'trees': 9}}
    """
    both = dict(first)
    for key, value in second.items():
        nested = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        both[key] = merged(both[key], value) if nested else value
    return both


def to_json(value: Any) -> str:
    """JSON that any parser reads: null stands for NaN and infinity."""
    return json.dumps(_plain(value), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
