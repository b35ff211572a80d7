"""The spread models' parameters, as the report names them."""

_WORDS = {
    "attack_threshold": "the attacks that a tree survives (phi)",
    "aggregation": "the beetles' aggregation (k)",
    "immigration": "the immigrants in a cell (zeta)",
    "kernel_scale_m": "the scale of flight (m)",
    "kernel_tail": "the tail of flight (lower: more fly far)",
    "earlier_weight": "the weight of earlier years' trees",
    "stems_power": "the effect of a cell's amount of pine (a power)",
    "count_size": "the evenness of red trees among like cells (lower: more clumped)",
    "count_size_power": "the easing of clumping where more trees are expected",
    "wind_share": "the share of beetles carried by wind",
}


def parameter_words(name: str) -> str:
    """A parameter's name in a sentence.

    >>> parameter_words("effect_of_winter_cold")
    'the effect of winter_cold'
    """
    return _WORDS.get(name, name.replace("effect_of_", "the effect of ", 1))
