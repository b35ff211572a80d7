"""Functional responses."""

from pestgeo.config.base import Section


class ResponseConfig(Section):
    pass
