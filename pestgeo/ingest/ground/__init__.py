"""Visits on foot: what crews searched, found and felled."""
