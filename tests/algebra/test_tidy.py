import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from celestsym.algebra.calculus import Calculus
from celestsym.algebra.tidy import tidy

x, y, mu = sp.symbols("x y mu", real=True)
r = sp.Symbol("r", positive=True)
POINTS = [
    {x: sp.Rational(3, 7), y: sp.Rational(-5, 3), r: sp.Rational(9, 8)},
    {x: sp.Rational(-13, 5), y: sp.Rational(2, 9), r: 3},
]
WRAPPERS = [sp.sin, sp.cos, sp.atan, lambda v: sp.sqrt(v**2 + r), lambda v: 1 / (v**2 + 1), lambda v: sp.Abs(v + sp.pi)]
EXPRESSIONS = st.recursive(
    st.sampled_from([x, y, r, sp.S(2), sp.Rational(-1, 3)]),
    lambda e: (
        st.builds(sp.Add, e, e) | st.builds(sp.Mul, e, e) | st.builds(lambda f, v: f(v), st.sampled_from(WRAPPERS), e)
    ),
    max_leaves=7,
)


@settings(max_examples=60, deadline=None)
@given(EXPRESSIONS)
def test_a_tidied_derivative_has_the_value_of_sympys(expr):
    ours = tidy(Calculus().diff(expr, x))
    for point in POINTS:
        assert abs(sp.N((ours - expr.diff(x)).subs(point), 30)) < 1e-25


def test_a_factor_reads_as_an_author_writes_it():
    assert tidy(27 * mu / 4 - 27 * mu**2 / 4) == 27 * mu * (1 - mu) / 4


def test_two_symbols_of_one_name_stay_apart():
    first, second = sp.Dummy("x"), sp.Dummy("x", positive=True)
    assert Calculus().diff(first**2 * second, first) == 2 * first * second
