"""The surveys, and the areas flown and treated."""

from pestgeo.config.base import Section


class SurveyConfig(Section):
    pass


class AreaConfig(Section):
    pass
