"""How many trees each tree left standing leads to: what felling saves, and what holds the line."""
