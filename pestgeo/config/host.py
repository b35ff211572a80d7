"""The grid, the host and covariates."""

from pestgeo.config.base import Section


class GridConfig(Section):
    pass


class HostConfig(Section):
    pass


class CovariateConfig(Section):
    pass
