"""Aerial surveys: which records are red trees, how many, where and when. Start at `entry.read_survey`."""
