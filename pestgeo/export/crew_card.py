"""The crews' rule, short enough for a card. The simulated crews follow the same one."""

STEPS = (
    "Go to the next site on the list. Search the whole cell, and fell what you find.",
    'If you find at least the site\'s "follow up from" number of trees, search the four cells beside it: '
    "north, south, east and west.",
    "Do the same around each of those that reaches the same number, starting with the fullest.",
    "When none is left to search around, go back to the list.",
    "Skip any cell that is searched already, lies outside your zone, or has no pine.",
    "Stop when the money ends. If the sites end first, go on to the reserves.",
)


def card(title: str, cell_size_m: float) -> str:
    """As plain text."""
    steps = (f"{place}. {step}" for place, step in enumerate(STEPS, start=1))
    cell = f"A cell is a square of {cell_size_m:g} m, with the waypoint in its middle."
    return "\n".join([title, "", cell, "", *steps, ""])
