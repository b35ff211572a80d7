"""The `spread` section of the configuration, as the library takes it."""

from pestgeo.config.spread import SpreadConfig
from pestgeo.spread.kernels import PUBLISHED_KERNELS, scale_for_quantile
from pestgeo.spread.published import PublishedSettings
from pestgeo.spread.sources import Productivity


def published_settings(config: SpreadConfig) -> PublishedSettings:
    names = PUBLISHED_KERNELS if config.kernel == "best" else [config.kernel]
    quantile = config.quantile
    scales = {
        name: scale_for_quantile(name, quantile.share, quantile.within_m) if quantile else config.scale_m
        for name in names
    }
    return PublishedSettings(Productivity(config.r_value, config.r_values), scales)
