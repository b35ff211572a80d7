"""The spread model's parameters."""

from pestgeo.config.base import Section


class SpreadConfig(Section):
    pass
