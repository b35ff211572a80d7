"""Mountain pine beetle risk maps and control plans from aerial surveys.

The public names are those in ``__all__`` here and in the packages `spread`, `weather`, `forecast`,
`control`, `monitoring` and `eradication`. The modules behind them are private, and may change.
"""

import lazy_loader

from pestgeo.version import VERSION as __version__  # noqa: F401

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
