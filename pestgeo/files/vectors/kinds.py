"""What each file among others is: records, a part of another file, or something else."""

import re
from pathlib import Path

from pestgeo.errors import InputError
from pestgeo.files import suffixes
from pestgeo.files.archives import is_archive
from pestgeo.files.databases import SQLITE_MAGIC
from pestgeo.files.suffixes import suffixes_of
from pestgeo.files.tables.non_records import is_placed_record
from pestgeo.files.tables.sheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES

PARQUET = suffixes_of("parquet geoparquet pq")
JSON = suffixes_of("geojson json geojsonl geojsons ndjson jsonl topojson")
_READ = PARQUET | JSON | TEXT_SUFFIXES | WORKBOOK_SUFFIXES
_READ |= suffixes_of("shp dbf gpkg gdb kml kmz gpx fgb gml tab mif sqlite")
#: For each part of a dataset that is useless alone, the file that it belongs to.
_PARTS = {
    **dict.fromkeys(suffixes_of("shx sbn sbx qix"), ".shp"),
    **dict.fromkeys(suffixes_of("map id ind"), ".tab"),
    ".mid": ".mif",
    ".gpkg-wal": ".gpkg",
}
_SIDE_CARS = suffixes_of(
    "prj cpg qpj qmd csvt xsd gfs lock atx ain aih aux ovr rrd tfw jgw pgw wld gpkg-shm gpkg-journal"
    " sqlite-wal sqlite-shm sqlite-journal ldb laccdb"
)
_NO_RECORDS = {
    "a document": suffixes.DOCUMENTS,
    "a picture or a raster": suffixes.PICTURES | suffixes_of("heic svg tif tiff img jp2 asc nc mp4 mov"),
    "a style or a project": suffixes.STYLES,
    "a program or its settings": suffixes.PROGRAMS,
    "a backup": suffixes.BACKUPS | suffixes_of("tmp xlk"),
}
_NOT_READ = {
    "pestgeo cannot unpack this kind of archive. Unpack it, and move it away": suffixes.UNREADABLE_ARCHIVES,
    "it is an unfinished download, or only a link. Fetch the whole file": suffixes.UNFINISHED
    | suffixes_of("gsheet lnk"),
    "pestgeo does not read this format. Export it as GeoPackage or CSV": suffixes_of(
        "mdb accdb dxf dwg numbers rds rdata sav dta sas7bdat feather geodatabase gdbtable fods"
    ),
}


def why_no_records(path: Path, label: str, way_out: str) -> str | None:
    """None for a file to be read, and "" for a part of another. What cannot be read is refused."""
    suffix = path.suffix.lower()
    for cause, endings in _NOT_READ.items():
        if suffix in endings:
            raise InputError(f"{label}: it may hold records, but {cause}. {way_out}")
    if suffix in _PARTS or (suffix == ".dbf" and _has_any(path, ".shp", ".prj", ".shx")):
        whole = _PARTS.get(suffix, ".shp")
        if not _has_any(path, whole) and not (suffix == ".dbf" and _has_any(path, ".tab")):
            raise InputError(
                f"{label}: its {whole} file is missing, so it is incomplete. Copy all of its files. {way_out}"
            )
        return ""
    if suffix in _SIDE_CARS or _belongs_to_another(path):
        return ""
    if path.is_dir() or is_archive(path):
        return None
    if path.name.lower().startswith("readme") and suffix not in _READ - {".txt"}:
        return "a document"
    if suffix in _READ - {".txt", ".dat"} or not path.is_file():
        return None
    return next((kind for kind, endings in _NO_RECORDS.items() if suffix in endings), None) or _by_content(
        path, label, way_out
    )


def _by_content(path: Path, label: str, way_out: str) -> str | None:
    head = _head(path)
    text = head.decode("latin-1")
    has_records = any(is_placed_record(re.split(r'"?[,;\t|]"?|\s+', line)) for line in text.splitlines()[1:])
    if path.suffix.lower() in (".txt", ".dat"):
        has_digits = sum(letter.isdigit() for letter in text) > len(text) / 8
        return None if has_records or has_digits else "a document"
    is_markup = text.lstrip("ï»¿ÿþ \r\n").startswith("<")
    if is_markup:
        has_records = bool(re.search(r"(?i)<(\w+:)?(workbook|kml|gpx|featurecollection)\b", text)) or (
            bool(re.search(r"(?i)<table", text)) and len(re.findall(r">\s*-?\d{2,3}\.\d{3,}\s*<", text)) > 3
        )
    if has_records or head.startswith(b"PK\x03\x04") or _is_geopackage(path):
        raise InputError(
            f"{label}: it looks like records, but not in a format that pestgeo knows by this name"
            f"{' (it is HTML or XML)' * is_markup}. Save it as CSV or GeoPackage, or give it its right "
            f"extension. {way_out}"
        )
    return "not a table or a layer"


def _is_geopackage(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(72)
    return head.startswith(SQLITE_MAGIC) and head[68:70] == b"GP"


def _belongs_to_another(path: Path) -> bool:
    """As survey.shp.xml and pine.tif.vat.dbf do, and the table of a MapInfo file."""
    suffix = path.suffix.lower()
    return (
        (suffix == ".xml" and (path.with_suffix("").is_file() or path.name.lower().endswith(".aux.xml")))
        or path.name.lower().endswith(".vat.dbf")
        or (
            suffix in (".dat", ".dbf")
            and _has_any(path, ".tab")
            and not is_text(beside(path, ".tab") or path)
        )
    )


def beside(path: Path, suffix: str) -> Path | None:
    """The file of the same stem with that suffix, in either letter case."""
    return next(
        (file for case in (suffix, suffix.upper()) if (file := path.with_suffix(case)).exists()), None
    )


def _has_any(path: Path, *endings: str) -> bool:
    return any(beside(path, suffix) for suffix in endings)


def is_text(path: Path) -> bool:
    if path.suffix.lower() == ".tab":  # Tabs between values, or MapInfo.
        return not _head(path).lower().lstrip().startswith(b"!table")
    return path.suffix.lower() in TEXT_SUFFIXES or not path.suffix


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8000).replace(b"\0", b"")
