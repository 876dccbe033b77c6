import pytest
import sympy as sp
from sympy import Eq, sqrt

import celestsym as cs

x, y, epsilon, e1, e2 = sp.symbols("x y epsilon e1 e2", real=True)


def test_keplers_equation_gives_lagranges_series():
    E = cs.series_root([Eq(x - epsilon * sp.sin(x), y)], {x: y}, {epsilon: 6})[x]
    lagrange = y + sum(epsilon**n / sp.factorial(n) * (sp.sin(y) ** n).diff(y, n - 1) for n in range(1, 7))
    assert cs.check(lagrange, E).status == "proved"


def test_a_root_may_start_at_a_fractional_or_negative_power():
    e = sp.Symbol("e", positive=True)
    for equation, start, exact in [
        (x**2 - e * x - e, sqrt(e), (e + sqrt(e**2 + 4 * e)) / 2),
        (e * x**2 - x + 1, 1 / e, (1 + sqrt(1 - 4 * e)) / (2 * e)),
    ]:
        assert cs.series_root([equation], {x: start}, {e: 3})[x] == sum(
            t for t in sp.series(exact, e, 0, 4).removeO().args if t.as_coeff_exponent(e)[1] <= 3
        )


def test_a_bound_on_each_symbol_keeps_their_product():
    root = cs.series_root([x * (1 - e1) * (1 - e2) - 1], {x: 1}, {e1: 1, e2: 1})
    assert root == {x: 1 + e1 + e2 + e1 * e2}


def test_an_equation_in_given_may_change_the_leading_term():
    root = cs.series_root([y - sqrt(x**2 + epsilon**2)], {y: 0}, {epsilon: 1}, given=[Eq(x, 0), epsilon > 0])
    assert root == {y: epsilon}


@pytest.mark.parametrize("force", [sp.cbrt(x), sp.log(x), sp.acos(x + 2 + 2 * epsilon), sp.atanh(x + 3)], ids=str)
def test_a_root_that_turns_complex_on_a_branch_cut_is_refused(force):
    with pytest.raises(cs.Error, match="branch cut"):
        cs.series_root([x + 1 - epsilon * force], {x: -1}, {epsilon: 2}, given=[epsilon > 0])
