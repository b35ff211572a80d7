"""The integrodifference model of Goodsman et al. (2016), its fit and its Allee effect."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
