"""Checks of arguments."""

import math
from collections.abc import Collection

from pestgeo.errors import InputError


def require_amount(name: str, value: float) -> None:
    if not 0 <= value < math.inf:
        raise InputError(f"{name}: {value} is not an amount. Give a finite number, zero or more.")


def require_positive(name: str, value: float) -> None:
    if not value > 0:
        raise InputError(f"{name}: {value} cannot be used. Give a number above zero.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{name}: there is no {value!r}. Choose from {', '.join(choices)}.")


def require_share(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise InputError(f"{name}: {value} is not a share. Give a value from 0 to 1.")
