# To create or update it, in this folder:  conda env update --file environment.yml
# Then:                                    conda activate pestgeo
name: pestgeo
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - affine>=3.0
  - dask-core>=2024.8
  - distributed>=2024.8
  - filelock>=3.14
  - geopandas-base>=1.0
  - jinja2>=3.1
  - lazy-loader>=0.4
  - matplotlib-base>=3.8.4
  - netcdf4>=1.7.2
  - numba>=0.60
  - numpy>=2.0
  - pandas>=2.2.2
  - pillow>=10
  - psutil>=5.9.4
  - pyarrow>=16
  - pydantic>=2.7
  - pyogrio>=0.12.1
  - pyproj>=3.6
  - pyyaml>=6
  - rasterio>=1.4
  - reportlab>=4.0
  - rich>=13.8
  - scipy>=1.13
  - shapely>=2.1
  - threadpoolctl>=3.5
  - typer>=0.26
  - xarray>=2024.7
  # GDAL's raster formats that come as plugins.
  - libgdal-grib
  - libgdal-hdf5
  - libgdal-jp2openjpeg
  - libgdal-netcdf
  # PROJ takes any sqlite, and an old one overwrites the library that Python and GDAL use.
  - sqlite>=3.40
  # Snakemake needs this, and pip would have to compile it for a new Python.
  - immutables
  - pip
  - pip:
      # Compile nothing. Snakemake's connection_pool has no wheel, but is plain Python.
      - "--only-binary :all:"
      - --no-binary connection_pool
      # conda-forge has no Snakemake.
      - snakemake>=9,<10
      # Its older versions cannot read some OpenDocument workbooks, and conda-forge may lag.
      - python-calamine>=0.11
      # pestgeo itself.
      - .
