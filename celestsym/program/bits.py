"""The working precision of balls, and the way from a ball to doubles."""

import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import arb, ctx

_TURN = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: globals().update(_TURN=threading.RLock()))


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set FLINT's working precision for the length of a `with` block. It is global, so threads take turns."""
    with _TURN:
        before = ctx.prec
        try:
            ctx.prec = bits
            yield
        finally:
            ctx.prec = before


def ends(value: arb) -> tuple[float, float]:
    """Doubles on both sides of a finite ball."""
    lo, hi = min(float(value.lower()), sys.float_info.max), max(float(value.upper()), -sys.float_info.max)
    while lo > -math.inf and not arb(lo) <= value:
        lo = math.nextafter(lo, -math.inf)
    while hi < math.inf and not arb(hi) >= value:
        hi = math.nextafter(hi, math.inf)
    return lo, hi
