"""The configuration file: one module a group of keys."""
