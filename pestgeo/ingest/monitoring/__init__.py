"""Trap catches, and yearly series at many sites."""
