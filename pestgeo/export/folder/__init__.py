"""The user's results folder: its manifest and lock, publishing into it whole, and its archives."""
