"""Crews on a grid: the compiled engine, its strategies and their costs."""
