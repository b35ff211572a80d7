"""Eradication of isolated patches."""

from pestgeo.config.base import Section


class EradicationConfig(Section):
    pass
