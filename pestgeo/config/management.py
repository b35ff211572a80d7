"""Crews, costs and the plan."""

from pestgeo.config.base import Section


class ManagementConfig(Section):
    pass
