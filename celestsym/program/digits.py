"""Decimal numbers from balls, with only the digits that are certain."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from flint import acb, arb

from celestsym.errors import Error
from celestsym.program.balls import precision

_GROWTH = (1, 2, 4, 16)
_LONGEST_TEXT = 4000  # Python refuses to read much longer integers.


def bits_for(digits: int) -> int:
    """Enough bits for the digits and some loss, in steps of 64 so that results can be shared."""
    return (int(digits * 3.33) + 91) // 64 * 64


def rounded(enclose: Callable[[int], Sequence[Any]], digits: int) -> list[sp.Expr]:
    """Real or complex numbers, each right to `digits` digits. `enclose(bits)` gives their balls.

    A part that cannot be told from zero at four times the precision, beside the other numbers, is given as zero.
    """
    wanted = int(digits * 3.33) + 12
    for growth in _GROWTH:
        with precision(bits := bits_for(digits) * growth):
            values = [acb(value) for value in enclose(bits)]
            parts = [part for value in values for part in (value.real, value.imag)]
            scale = max(
                (abs(part.mid()) for part in parts if part.is_finite() and not part.contains(0)), default=arb(1)
            )
            nil = scale * arb(2) ** (-2 * wanted) if growth >= 4 else arb(0)
            if all(part.rel_accuracy_bits() >= wanted or (part.contains(0) and part.rad() <= nil) for part in parts):
                return [decimal(value.real, digits) + decimal(value.imag, digits) * sp.I for value in values]
    raise Error(f"The result is undefined, or too ill-conditioned for {digits} digits. Use at() for exact values.")


def decimal(value: arb, digits: int) -> sp.Expr:
    """A ball's midpoint as a SymPy float of `digits` digits, or zero if the ball holds zero."""
    if value.contains(0):
        return sp.S.Zero
    mantissa, exponent = value.mid().man_exp()
    nearest = sp.Float(sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent), digits)
    if digits > _LONGEST_TEXT:
        return nearest
    # Printing rounds a second time, which would show 0.8660254 as 0.86602.
    printed = sp.Float(value.mid().str(digits, radius=False), digits)
    return nearest if str(nearest) == str(printed) else printed
