"""The list of wrong terms."""

import pytest
import sympy as sp

import celestsym as cs

x, y, k, f = sp.symbols("x y k f", real=True)


def test_every_wrong_term_of_a_series_is_listed():
    verdict = cs.check(1 + x + x**2 + x**3 / 6, sp.exp(x), order={x: 4})
    assert verdict.terms == ((x**2, 1, sp.S.Half), (x**4, 0, sp.Rational(1, 24)))
    assert "term x**4: printed 0, right 1/24" in repr(verdict)


def test_a_coefficient_that_only_looks_different_is_not_listed():
    printed = f**2 * (1 + k**2) * x + 2 * y + x * y + x**2 + f * y**2
    verdict = cs.check(printed, x + y + x * y + x**2 + f * y**2, where={f: 1 / sp.sqrt(1 + k**2)})
    assert verdict.terms == ((y, 2, 1),)


def test_a_poly_is_listed_in_its_generators():
    assert cs.check(x**2 + k * x, sp.Poly(x**2 + 2 * k * x, x)).terms == ((x, k, 2 * k),)


@pytest.mark.parametrize("options", [{"by": [y]}, {"by": "x"}, {"by": [x], "given": [sp.Eq(x, k)]}])
def test_by_takes_free_symbols_of_a_polynomial(options):
    with pytest.raises(cs.Error, match="by"):
        cs.check(x * sp.sin(y), x, **options)
