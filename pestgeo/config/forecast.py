"""The forecast model, its hindcasts and its projection."""

from pestgeo.config.base import Section


class ModelConfig(Section):
    pass
