"""Districts by which results are summed."""

from pestgeo.config.base import Section


class DistrictsConfig(Section):
    pass
