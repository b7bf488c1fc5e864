"""Checks the values on the command line."""

from __future__ import annotations

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from decimal import Decimal

MIN_WEIGHT, MAX_WEIGHT = Decimal("0.000001"), Decimal(10**9)


def number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def positive(text: str) -> float:
    if not 0 < (number := number_or_nan(text)) < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above 0")
    return number


def whole(least: int, most: int) -> Callable[[str], int]:
    def check(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return check


def share(text: str) -> float:
    number = number_or_nan(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 <= number < 1:
        raise ArgumentTypeError(f"{text!r} is not a share below 1, such as 0.2 or 20%")
    return number


def weight(text: str) -> str:
    if text.lower() == "auto":
        return "auto"
    if not (math.isfinite(number_or_nan(text)) and MIN_WEIGHT <= Decimal(text) <= MAX_WEIGHT):
        raise ArgumentTypeError(f"{text!r} is neither auto nor a number from {MIN_WEIGHT} to "
                                f"{MAX_WEIGHT}")
    if Decimal(text) % MIN_WEIGHT:
        raise ArgumentTypeError(f"{text!r} has more than six decimals")
    return f"{Decimal(text).normalize():f}"
