"""What crews may spend and what their work costs."""

from dataclasses import dataclass

from pestgeo.checks import require_amount, require_share


@dataclass(frozen=True, kw_only=True)
class Costs:
    """A season's money, in any one currency. The defaults are Kunegel-Lion et al.'s for Cypress Hills.

    Parameters
    ----------
    budget
        The most that crews may spend, B.
    survey_cost_per_ha
        The cost of searching a hectare on foot, δ.
    removal_cost_per_tree
        The cost of felling and treating one infested tree, γ.
    detection
        The chance that a crew notices an infested tree in a cell that it searches.

    Examples
    --------
    >>> Costs(budget=50_000).survey_cost_per_ha
    231
    """

    budget: float = 144_000
    survey_cost_per_ha: float = 231
    removal_cost_per_tree: float = 181
    detection: float = 0.89

    def __post_init__(self) -> None:
        require_amount(**vars(self))
        require_share(detection=self.detection)
