from .errors import InputError as InputError
from .errors import PestgeoError as PestgeoError
from .export.stacks import open_results as open_results
from .export.stacks import open_stack as open_stack
from .grid import Grid as Grid
from .landscape import Landscape as Landscape
from .landscape import Survey as Survey
from .runner.api import run as run

__version__: str
