"""Sizes beyond any province's needs. What exceeds one is a mistake, and is refused before it is loaded."""

from pestgeo.errors import InputError

MAX_RECORDS = 20_000_000
MAX_VISITS = 1_000_000
#: In one winter. Each is compared with the others there.
MAX_VISITS_TO_A_CELL = 500
BATCH_RECORDS = 10_000
MAX_COLUMNS = 2_000
#: A sheet may reach this far however few of its cells are filled: Excel's last row, in eleven columns.
MAX_EMPTY_CELLS = 12_000_000
MAX_SHEET_CELLS = 200_000_000
MAX_TABLE_BYTES = 2 * 10**9
MAX_UNPACKED_BYTES = 20 * 10**9
#: No real file packs better than this, once it is as large as the largest table.
MAX_PACKING_RATIO = 200
MAX_ARCHIVE_FILES = 20_000
FIRST_YEAR, LAST_YEAR = 1900, 2100


def check_records(source: str, records: int) -> None:
    if records > MAX_RECORDS:
        raise InputError(
            f"{source}: more than the limit of {MAX_RECORDS:,} records. "
            "Export only the pest, the years and the region that you need."
        )
