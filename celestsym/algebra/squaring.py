"""Whole powers in any ring, by repeated squaring."""

from collections.abc import Callable
from typing import TypeVar

_Element = TypeVar("_Element")


def whole_power(mul: Callable[[_Element, _Element], _Element], base: _Element, count: int) -> _Element:
    """A power under the given multiplication, for a whole `count` of 1 or more."""
    if count == 1:
        return base
    half = whole_power(mul, base, count // 2)
    return mul(mul(half, half), base) if count % 2 else mul(half, half)
