"""What each file among others is: records, a part of another file, or something else."""

import re
from pathlib import Path

from pestgeo.errors import InputError
from pestgeo.files import suffixes
from pestgeo.files.archives import is_archive
from pestgeo.files.databases import SQLITE_MAGIC
from pestgeo.files.disguises import head_of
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
    "a GPS log": suffixes_of("nmea nma ubx tcx fit"),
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
_OTHER_CONTENT = re.compile(
    r"(?i)photo|picture|imagery|images|video|report|documents|symbol|(?<![a-z])maps?(?![a-z])"
)
_PLACED = re.compile(r"(?i)\b(?:lat|latitude|northing|y)\W{1,4}\d{2}(?:\.\d{3}|\d{4})")


def why_no_records(path: Path, label: str, way_out: str) -> str | None:
    """None for a file to be read, and "" for a part of another. What cannot be read is refused."""
    suffix = path.suffix.lower()
    for cause, endings in _NOT_READ.items():
        if suffix in endings and _is_named_otherwise(path):
            return "named as something else, and cannot be read"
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
    return _why_not_read(path, label, way_out)


def _why_not_read(path: Path, label: str, way_out: str) -> str | None:
    suffix = path.suffix.lower()
    if not path.is_file() or is_archive(path):
        return "an empty geodatabase" if _is_empty_geodatabase(path) else None
    if path.name.lower().startswith("readme") and suffix not in _READ - {".txt"}:
        return "a document"
    if suffix in _READ - {".txt", ".dat"}:
        return "not a table or a layer" if suffix == ".json" and _is_metadata(path) else None
    kind = next((kind for kind, endings in _NO_RECORDS.items() if suffix in endings), None)
    return kind or _by_content(path, label, way_out)


def _is_named_otherwise(path: Path) -> bool:
    """As photos.7z is. Drawings, map packages and shortcuts seldom hold a survey, unless named for a year."""
    seldom = path.suffix.lower() in suffixes_of("dxf dwg mpk mpkx ppkx tpk tpkx lnk")
    return bool(_OTHER_CONTENT.search(path.stem)) or (seldom and not re.search(r"\d{4}", path.stem))


def check_is_data(path: Path, label: str) -> None:
    """Refuse a file that the user has named, if it only says how other files are drawn."""
    if path.suffix.lower() in suffixes.STYLES:
        raise InputError(
            f"{label}: this is a style or a project, which holds no records. Give the file that its layer "
            "draws on, which the layer's properties name."
        )


def _by_content(path: Path, label: str, way_out: str) -> str | None:
    head = head_of(path)
    text = head.decode("latin-1")
    has_records = any(is_placed_record(re.split(r'"?[,;\t|]"?|\s+', line)) for line in text.splitlines()[1:])
    if path.suffix.lower() in (".txt", ".dat"):
        has_digits = sum(letter.isdigit() for letter in text) > len(text) / 8
        return None if has_records or has_digits else "a document"
    is_markup = text.startswith("<")
    if is_markup:
        has_records = bool(re.search(r"(?i)<(\w+:)?(workbook|kml|gpx|featurecollection)\b", text)) or (
            bool(re.search(r"(?i)<table", text)) and len(re.findall(r">\s*-?\d{2,3}\.\d{3,}\s*<", text)) > 3
        )
    if (
        has_records
        or len(_PLACED.findall(text)) > 1
        or head.startswith(b"PK\x03\x04")
        or _is_geopackage(path)
    ):
        raise InputError(
            f"{label}: it looks like records, but not in a format that pestgeo knows by this name"
            f"{' (it is HTML or XML)' * is_markup}. Save it as CSV or GeoPackage, or give it its right "
            f"extension. {way_out}"
        )
    return "not a table or a layer"


def _is_metadata(path: Path) -> bool:
    text = head_of(path).decode("latin-1")
    is_whole = text.startswith("{") and text.rstrip().endswith("}")
    return (
        is_whole
        and not re.search('"(?:features|Feature|error|geometry)"', text)
        and len(_PLACED.findall(text)) < 2
    )


def _is_empty_geodatabase(path: Path) -> bool:
    """Its catalogue lists only its own eight tables, as in the one that ArcGIS makes for each project."""
    catalogue = path / "a00000001.gdbtable"
    return catalogue.is_file() and 0 < int.from_bytes(catalogue.read_bytes()[4:8], "little") <= 8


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
        return not head_of(path).lower().lstrip().startswith(b"!table")
    return path.suffix.lower() in TEXT_SUFFIXES or not path.suffix
