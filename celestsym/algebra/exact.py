"""Users' numbers and expressions, made exact. Text is read as a number, and never evaluated."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from celestsym.errors import Error
from celestsym.runtime.standalone import _bare

Margins = dict[sp.Symbol, tuple[sp.Rational, sp.Rational]]
"""Stand-ins for numbers that are known only roughly: symbol to (centre, radius)."""

_NUMBER = re.compile(r"[+-]?(\d+/\d+|(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?)")
_ULPS = 8
_TYPED = 12


def expression(value: Any, what: str = "The expression") -> Any:
    """A SymPy object for `value`, floats left as they are."""
    if isinstance(value, sp.Poly):
        return value.as_expr()
    if isinstance(value, sp.MatrixBase):
        return sp.ImmutableMatrix(value)
    if isinstance(value, Decimal):
        return number(str(value), what)
    if not isinstance(value, sp.Basic):
        _bare(value, what)
    try:
        if not isinstance(value, str):
            return sp.sympify(value, strict=True)
    except sp.SympifyError:
        pass
    raise Error(f"{what} must be a SymPy expression or a number, not {type(value).__name__} {str(value)[:40]!r}.")


def scalar(value: Any, what: str = "The expression") -> sp.Expr:
    """One exact expression: no matrix, no relation and no float."""
    expr = expression(value, what)
    if not isinstance(expr, sp.Expr) or expr.is_Matrix:
        raise Error(f"{what} must be one SymPy expression, not {str(expr)[:60]}.")
    return without_floats(expr)


def number(value: Any, what: str = "The value") -> sp.Expr:
    """An exact, finite, real number, from an int, a float, a SymPy number or text such as "1/3"."""
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if len(text) > 4000 or not _NUMBER.fullmatch(text) or re.search(r"/0+$", text):
            raise Error(f'{what} is {value[:40]!r}, which is no number. Write it as "0.25", "1e-3" or "1/3".')
        return sp.Rational(Fraction(text))
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational | sp.Basic):
        value = value if hasattr(value, "_mpf_") else float(value)
    result = scalar(value, what)
    if result.free_symbols or not (result.is_real or (result.is_real is None and result.evalf(30).is_real)):
        raise Error(f"{what} is {value}. Give a finite real number.")
    return result


def without_floats(expr: Any) -> Any:
    """Every float replaced by the decimal that it stands for, and every float exponent by its small fraction."""
    return centred(*with_margins(expr))


def centred(expr: Any, margins: Margins) -> Any:
    """The expression with each stand-in for an uncertain number replaced by its central value."""
    return expr.xreplace({symbol: centre for symbol, (centre, _) in margins.items()}) if margins else expr


def with_margins(expr: Any) -> tuple[Any, Margins]:
    """The expression made exact, with a stand-in symbol for each float that was rounded or computed.

    The margins give each stand-in's central value, and its uncertainty of a few ulp.
    """
    if not expr.has(sp.Float):
        return expr, {}
    expr = expr.replace(
        lambda e: e.is_Pow and e.exp.is_Float, lambda e: sp.Pow(e.base, _small_fraction(e.exp)), simultaneous=False
    )
    margins: Margins = {}
    swaps = {}
    for value in sorted(expr.atoms(sp.Float)):
        decimal, certain = _decimal(value)
        swaps[value] = decimal if certain else sp.Dummy("float", positive=bool(value > 0), real=True)
        if not certain:
            last_place = sp.S(10) ** Decimal(str(value)).as_tuple().exponent if value._prec != 53 else 0
            margins[swaps[value]] = (decimal, last_place or abs(decimal) * _ULPS / 2 ** sp.Integer(value._prec))
    return expr.xreplace(swaps), margins


def _decimal(value: sp.Float) -> tuple[sp.Rational, bool]:
    """The shortest decimal that rounds to this float, and whether it is short enough to have been typed.

    One computed double in six happens to have 15 digits, but only one in some thousands has 12.
    """
    if value._prec < 53:
        return sp.Rational(Fraction(str(value))), False  # It was rounded, as by evalf(6).
    text = f"{Decimal(str(sp.Float(value, 40))):.14e}"
    if sp.Float(text, precision=value._prec) == value:
        return sp.Rational(Fraction(text)), len(Decimal(text).normalize().as_tuple().digits) <= _TYPED
    if value._prec == 53 and 1e-300 < abs(float(value)) < math.inf:
        # 1/3 and 2/3, or 0.1*3 and 0.6, keep their ratio only as the fractions that they round from.
        fraction = Fraction(float(value)).limit_denominator(1000)
        simple = abs(value) < 1e6 and math.isclose(fraction, float(value), rel_tol=5e-16)
        return sp.Rational(fraction if simple else Fraction(repr(float(value)))), False
    return sp.Rational(Fraction(str(value))), False


def _small_fraction(exponent: sp.Float) -> sp.Expr:
    fraction = Fraction(float(exponent)).limit_denominator(1000)
    return sp.Rational(fraction) if math.isclose(fraction, float(exponent), rel_tol=2e-15) else exponent
