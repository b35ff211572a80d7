"""The spread models' parameters, as warnings and the report name them."""

_WORDS = {
    "attack_threshold": "the attacks that a tree survives (phi)",
    "aggregation": "the beetles' aggregation (k)",
    "immigration": "the immigrants in a cell (zeta)",
    "kernel_scale_m": "the scale of flight (m)",
    "kernel_tail": "the tail of flight (lower: more fly far)",
    "earlier_weight": "the weight of earlier years' trees",
    "stems_power": "the power of a cell's stems",
    "count_size": "the evenness of counts",
    "count_size_power": "the rise of evenness with the mean",
    "wind_share": "the share of beetles carried by wind",
}


def parameter_words(name: str) -> str:
    """A parameter's name in a sentence.

    >>> parameter_words("effect_of_winter_cold")
    'the effect of winter_cold'
    """
    return _WORDS.get(name, name.replace("effect_of_", "the effect of ", 1))
