"""Of all that `ground` holds, only earlier winters' felling makes the grid stage out of date.

Which winters are earlier is known only once the surveys are read, so their felling cannot be hashed before a
run. The grid rule reads a token instead, which stays the same until that felling differs from what it used.
"""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import BaseModel

from pestgeo.config.ground import GroundConfig
from pestgeo.export.folder.manifest import write_whole
from pestgeo.runner.versions import value_hash
from pestgeo.stages import PAST_FELLING, FellingUsed

#: Outside the stage's folder, which is emptied while the jobs on a cluster may still ask for the token.
_FILE = f"{PAST_FELLING}.json"


class _Memo(BaseModel):
    """Of the last grid stage that finished."""

    token: str
    used: FellingUsed
    made_with: dict[str, str]  #: The hashes of the other sections behind the landscape.
    ground: str  #: The hash of the last `ground` that is known to hold that felling.


def felling_token(work: Path, entries: Sequence[GroundConfig], hashes: Mapping[str, str]) -> str:
    if (memo := _read(work)) is None:
        return ""
    is_outdated = any(hashes.get(section) != digest for section, digest in memo.made_with.items())
    if is_outdated or hashes["ground"] == memo.ground:
        return memo.token
    digest = ""
    if entries:
        # Only here, since pandas and GDAL take half a second to load.
        from pestgeo.ingest.ground.felling import felling_digest, past_felling

        digest = felling_digest(past_felling(entries, memo.used.grid, memo.used.last_year))
    # The digest alone could be a token that has since been kept for other felling.
    return memo.token if digest == memo.used.digest else value_hash([memo.token, digest])


def remember_felling(work: Path, folder: Path, hashes: Mapping[str, str], sections: Sequence[str]) -> None:
    """After a stage, with the `sections` that it and those before it read."""
    if (used := folder / _FILE).exists():
        memo = _Memo(
            token=hashes[PAST_FELLING],
            used=FellingUsed.model_validate_json(used.read_bytes()),
            made_with={name: hashes[name] for name in ("simulated", *sections) if name != PAST_FELLING},
            ground=hashes["ground"],
        )
    elif "ground" in sections and (last := _read(work)) and last.token == hashes[PAST_FELLING]:
        memo = last.model_copy(update={"ground": hashes["ground"]})
    else:
        return
    write_whole(work / _FILE, memo.model_dump_json(), by_way_of=folder)


def _read(work: Path) -> _Memo | None:
    with contextlib.suppress(OSError, ValueError):
        return _Memo.model_validate_json((work / _FILE).read_bytes())
    return None
