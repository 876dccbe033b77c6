import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import cos, sin, sqrt

import celestsym as cs

x, y, n = sp.symbols("x y n", real=True)
r, e = sp.symbols("r e", positive=True)
R = sp.Rational


@pytest.mark.parametrize(
    ("expr", "options", "shape"),
    [
        ((r - 1) / (sqrt(r) + 1), {}, sqrt(r) - 1),
        (sqrt(2 - r) * sqrt(2 + r), {}, sqrt(4 - r**2)),
        (sqrt(x) * sqrt(y), {}, sqrt(x) * sqrt(y)),
        (sqrt(x) * sqrt(1 / sqrt(x)), {}, sqrt(x) * sqrt(1 / sqrt(x))),
        (4 * cos(x) ** 3 - 3 * cos(x), {}, cos(3 * x)),
        ((x**2 + x * y + 1) / (x**2 + x * y - 2), {"where": {n: x * (x + y)}}, (n + 1) / (n - 2)),
        ((1 - sqrt(1 - e**2)) / e**2, {"where": {n: sqrt(1 - e**2)}, "given": [e < 1]}, 1 / (1 + n)),
        (x**3 + y**3 + 3 * x * y, {"given": [sp.Eq(x + y, 1)]}, 1),
        (sp.expand((1 + x * y) ** 2 + x * (y + 1) ** 2), {"by": [x]}, x**2 * y**2 + x * (y**2 + 4 * y + 1) + 1),
        (sqrt(x - y) > 0, {}, x - y > 0),
        (2 * sqrt(r) < 3, {}, 4 * r < 9),
        (sp.Matrix([x * y + x, 0]), {}, sp.Matrix([x * (y + 1), 0])),
    ],
    ids=str,
)
def test_the_shape(expr, options, shape):
    assert cs.tidy(expr, **options) == shape


def test_an_equation_is_not_divided_by_what_may_vanish():
    """On xy = 0, one cannot conclude that x = 0."""
    assert cs.tidy(x**2 + x + 1, given=[sp.Eq(x * y, 0)]).has(x)


def test_a_name_that_fits_nowhere_gets_a_warning():
    with pytest.warns(UserWarning, match="n fits nowhere") as caught:
        assert cs.tidy(x + 1, where={n: x**5 + y}) == x + 1
    assert caught[0].filename == __file__


def test_text_is_refused():
    with pytest.raises(cs.Error, match="SymPy expression"):
        cs.tidy("x + 1")


LEAVES = st.sampled_from(
    [x, y, r, sqrt(r), sp.cbrt(r), x + y, 1 - x, 2 + x, sin(x), cos(x), cos(2 * x), R(2), R(-3, 4)]
)
FORMULAS = st.recursive(
    LEAVES,
    lambda parts: st.one_of(
        st.builds(sp.Add, parts, parts),
        st.builds(sp.Mul, parts, parts),
        st.builds(sp.Pow, parts, st.sampled_from([2, -1, R(1, 2), R(-1, 2), R(3, 2), R(1, 3)])),
    ),
    max_leaves=7,
)


@pytest.mark.filterwarnings("ignore:.*fits nowhere")
@settings(max_examples=80)
@given(FORMULAS, st.sampled_from([x * y + 1, sqrt(x**2 + y**2), (x + y) / r, sp.cbrt(r / 3)]), st.booleans())
def test_tidy_never_changes_a_value(expr, name, tied):
    shape = cs.tidy(expr, [sp.Eq(x**2 + y, 2)] if tied else [], {n: name}).subs(n, name)
    for a, b in ((R(7, 10), R(-5, 3)), (R(-23, 7), R(2, 9)), (R(19, 6), R(11, 5))):
        point = {x: a, y: 2 - a**2 if tied else b, r: abs(a * b)}
        if (before := expr.subs(point).evalf(30)).is_finite:
            assert complex(shape.subs(point).evalf(30)) == pytest.approx(complex(before), rel=1e-9, abs=1e-20)
