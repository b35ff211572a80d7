"""Traps and synchrony."""

from pestgeo.config.base import Section


class TrapsConfig(Section):
    pass


class SynchronyConfig(Section):
    pass
