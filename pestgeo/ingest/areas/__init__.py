"""Named or dated ground: what was flown and treated, districts, and zones with a budget."""
