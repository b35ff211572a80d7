"""environment.yml asks conda for what pyproject.toml asks of pip."""

import tomllib

import yaml
from packaging.requirements import Requirement

from pestgeo import bundle

PROJECT = tomllib.loads((bundle.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
ENVIRONMENT = yaml.safe_load((bundle.ROOT / "environment.yml").read_text(encoding="utf-8"))
*FROM_CONDA, LAST = ENVIRONMENT["dependencies"]
FROM_PIP = LAST["pip"]

#: conda-forge's packages of the plain names bring Qt, a web server and more.
CONDA_NAMES = {
    "dask": ["dask-core", "distributed"],
    "geopandas": ["geopandas-base"],
    "matplotlib": ["matplotlib-base"],
}
#: rasterio's wheels have these formats built in.
GDAL_PLUGINS = ["libgdal-grib", "libgdal-hdf5", "libgdal-jp2openjpeg", "libgdal-netcdf"]
#: environment.yml says why.
CONDA_ONLY = ["immutables", "pip", "sqlite>=3.40"]


def bounds(lines):
    return {requirement.name: requirement.specifier for requirement in map(Requirement, lines)}


def test_both_files_ask_for_the_same_versions():
    python = "python" + PROJECT["requires-python"]
    needed = bounds([python, *PROJECT["dependencies"], *GDAL_PLUGINS, *CONDA_ONLY])
    listed = bounds(FROM_CONDA + [line for line in FROM_PIP if line[0].isalpha()])
    assert listed == {
        alias: bound for name, bound in needed.items() for alias in CONDA_NAMES.get(name, [name])
    }


def test_it_uses_conda_forge_alone():
    assert ENVIRONMENT["channels"] == ["conda-forge", "nodefaults"]


def test_pip_installs_pestgeo_and_compiles_nothing():
    assert {".", "--only-binary :all:"} <= set(FROM_PIP)
