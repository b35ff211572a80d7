"""The crews' strategies in words."""

STRATEGY_NAMES = {
    "risk_guided": "The plan",
    "largest_red": "From red trees, largest spots first",
    "red_top": "From red trees, in any order",
    "adaptive": "From random cells, following finds",
    "random_b": "Random cells",
    "random_a": "Random cells until one is empty",
    "risk_guided_saving": "A plan that seeks trees saved",
    "best_simple_rule": "The best simple rule",
}
