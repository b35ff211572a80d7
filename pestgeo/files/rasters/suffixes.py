"""What the end of a file's name says of it, among the tiles of a raster."""

from pathlib import Path

from pestgeo.files.archives import is_one_compressed_file
from pestgeo.files.suffixes import BACKUPS, DOCUMENTS, PROGRAMS, STYLES, suffixes_of

#: GDAL reads these within a zip file, and notices if they are cut short.
READ_IN_ZIP = suffixes_of("tif tiff img jp2")
#: One of these that cannot be read stops the run.
RASTERS = READ_IN_ZIP | suffixes_of(
    "gtiff geotiff cog asc bil bip bsq flt rst sdat grd vrt nc nc4 cdf hdf h5 he5 hdf5 grb grb2 grib grib2 "
    "dem hgt dt0 dt1 dt2 ers pix mpr bt xyz j2k ecw sid kea mrf envi raw bin adf zarr crf sg-grd-z"
)
#: These describe a grid, which must be there.
HEADERS = suffixes_of("hdr tfw tifw tiffw wld j2w blw bpw bqw rdc sgrd gri ige")
VECTORS = suffixes_of("shp gpkg gdb geojson geojsonl json kml kmz gml fgb tab mif sqlite parquet geoparquet")
#: Side-cars, styles, documents and backups. GDAL would open some of them for the sake of a .hdr beside them.
OTHERS = (VECTORS - {".gpkg", ".gdb"}) | BACKUPS | DOCUMENTS | PROGRAMS | STYLES
OTHERS |= suffixes_of(
    "xml ovr aux rrd rde msk prj stx clr ref smp mgrd pgw jgw gfw dbf cpg shx sbn sbx qix qmd qpj lock "
    "gpkg-wal gpkg-shm gpkg-journal htm html svg csv tsv xls xlsx ods db md5 sha256 properties"
)


def suffix_of(path: Path) -> str:
    """That of pine.tif.gz is .tif."""
    return (path.with_suffix("") if is_one_compressed_file(path) else path).suffix.lower()
