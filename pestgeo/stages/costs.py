"""The costs in the configuration, as the library takes them."""

from pestgeo.config.management import ManagementConfig
from pestgeo.control.search.costs import Costs


def costs_of(config: ManagementConfig) -> Costs:
    return Costs(**config.model_dump(include=set(Costs.__dataclass_fields__)))
