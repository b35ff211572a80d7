"""The accounts of a trap's counts that are compared, each as a family of catch curves."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pestgeo.arrays import Floats
from pestgeo.errors import InputError
from pestgeo.monitoring.circle_trap import CircleTrap
from pestgeo.monitoring.levy import LevyField
from pestgeo.monitoring.line_trap import LineTrap

Trap = LineTrap | CircleTrap

#: The exponent H of equation 66b, which the paper finds to be the same for all its Lévy walks.
LEVY_EXPONENT = 1 / 3
_FORMS = 41


@dataclass(frozen=True, eq=False)
class CatchModel:
    """Cumulative catches that are linear in one or two `amounts`, and may depend on one `form`."""

    name: str
    amounts: tuple[str, ...]
    form: str | None
    forms: Floats  #: The values of the form at which the curves are tabulated, in rising order.
    curves: Floats  #: The catch for one unit of each amount, by form, amount and day.

    @property
    def parameter_count(self) -> int:
        return len(self.amounts) + (self.form is not None)


def levy_spread(days: Floats, diffusion: float, linear_share: float) -> Floats:
    """τ for D(t) = a·t + b·t^H (equations 63 and 66b), where D averages `diffusion` over the first day.

    Counts cannot tell the common scale of a and b from the density, so only a's share is free.
    """
    return diffusion * (linear_share * days**2 + (1 - linear_share) * days ** (1 + LEVY_EXPONENT))


def levy_model(trap: Trap, levy: LevyField, days: Floats) -> CatchModel:
    """Once the walk and the field are known, only the density is free."""
    if not isinstance(trap, LineTrap):
        raise InputError("Only a line trap measures insects that take Lévy steps. Give levy a LineTrap.")
    return CatchModel("levy", ("density",), None, np.zeros(1), trap.length_m * levy.catch(days)[None, None])


@functools.lru_cache(maxsize=32)
def catch_models(trap: Trap, diffusion: float, days: tuple[float, ...]) -> tuple[CatchModel, ...]:
    """Every model's curves on these days, the uniform model first. Traps of one line share them."""
    time = np.array(days)
    spread = diffusion * time
    first, last = np.sqrt(spread[spread > 0].min()), np.sqrt(spread.max())
    # Nearer than this, all is over by the first visit. Farther, nothing shows by the last.
    distances, depths = np.geomspace(first / 2, 6 * last, _FORMS), np.geomspace(first, 4 * last, _FORMS)
    shares = np.linspace(0, 1, _FORMS) ** 3

    def over(forms: Floats, curve: Callable[[Floats, float], Floats]) -> Floats:
        return np.array([[curve(spread, form)] for form in forms])

    closed = over(depths, trap.closed_field)
    directed = np.hstack([closed, over(depths, trap.directed_inflow)])
    random = np.hstack([over(depths, trap.open_field), over(depths, trap.random_inflow)])
    levy = np.array([[trap.uniform(levy_spread(time, diffusion, share))] for share in shares])
    models = [
        CatchModel("uniform", ("density",), None, np.zeros(1), trap.uniform(spread)[None, None]),
        CatchModel("release", ("released",), "distance_m", distances, over(distances, trap.release)),
        CatchModel("finite_field", ("density",), "field_m", depths, closed),
        CatchModel("directed_immigration", ("density", "edge_gradient"), "field_m", depths, directed),
        CatchModel("random_immigration", ("density", "outside_density"), "field_m", depths, random),
        CatchModel(
            "unequal_dispersers",
            ("released",),
            "distance_m",
            distances,
            over(distances, trap.unequal_release),
        ),
        CatchModel("levy", ("density",), "linear_share", shares, levy),
    ]
    if isinstance(trap, LineTrap):
        sloped = np.array([[trap.uniform(spread), trap.gradient(spread)]])
        models.insert(1, CatchModel("gradient", ("density", "gradient"), None, np.zeros(1), sloped))
    return tuple(models)
