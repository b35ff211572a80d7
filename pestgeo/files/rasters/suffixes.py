"""What the end of a file's name says of it, among the tiles of a raster."""

from pathlib import Path

from pestgeo.files.archives import is_one_compressed_file


def _suffixes(names: str) -> frozenset[str]:
    return frozenset(f".{name}" for name in names.split())


#: GDAL reads these within a zip file, and notices if they are cut short.
READ_IN_ZIP = _suffixes("tif tiff img jp2")
#: One of these that cannot be read stops the run.
RASTERS = READ_IN_ZIP | _suffixes(
    "gtiff geotiff cog asc bil bip bsq flt rst sdat grd vrt nc nc4 cdf hdf h5 he5 hdf5 grb grb2 grib grib2 "
    "dem hgt dt0 dt1 dt2 ers pix mpr bt xyz j2k ecw sid kea mrf envi raw bin adf zarr crf sg-grd-z"
)
#: These describe a grid, which must be there.
HEADERS = _suffixes("hdr tfw tifw tiffw wld j2w blw bpw bqw rdc sgrd gri ige")
PICTURES = _suffixes("png jpg jpeg gif bmp webp")
VECTORS = _suffixes("shp gpkg gdb geojson geojsonl json kml kmz gml fgb tab mif sqlite parquet geoparquet")
#: Side-cars, styles, documents and backups. GDAL would open some of them for the sake of a .hdr beside them.
OTHERS = (VECTORS - {".gpkg", ".gdb"}) | _suffixes(
    "xml ovr aux rrd rde msk prj stx clr ref smp mgrd pgw jgw gfw dbf cpg shx sbn sbx qix qmd qpj lock "
    "gpkg-wal gpkg-shm gpkg-journal qml sld lyr lyrx qgs qgz mxd aprx md rtf pdf doc docx htm html svg "
    "csv tsv xls xlsx ods yaml yml ini db log md5 sha256 py r properties bak old orig"
)
UNFINISHED = _suffixes("part partial filepart crdownload download opdownload icloud aria2")
UNREADABLE_ARCHIVES = _suffixes("7z rar zipx zst z lz4 z01 001 e00 lpk lpkx mpk mpkx ppkx tpk tpkx")


def suffix_of(path: Path) -> str:
    """That of pine.tif.gz is .tif."""
    return (path.with_suffix("") if is_one_compressed_file(path) else path).suffix.lower()
