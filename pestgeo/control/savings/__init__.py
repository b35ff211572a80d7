"""What money buys in later years: trees saved, the budget that holds the line, and its split among zones."""
