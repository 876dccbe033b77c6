"""Cases that invite a wrong verdict. Each answer is known by construction."""

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import celestsym as cs

x, y, u, v = sp.symbols("x y u v", real=True)
R = sp.Rational
ORIGIN = {x: 0, y: 0, u: 0, v: 0}
seeded = settings(max_examples=15, derandomize=True, deadline=None, database=None)
scales = st.integers(-30, 30).map(lambda k: R(10) ** k)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sp.log(x**2), 2 * sp.log(x)),
        (sp.atan2(y, x), sp.atan(y / x)),
        (sp.asin(sp.sin(x)), x),
        (sp.exp(x) * (1 + sp.sin(x) / 10**40), sp.exp(x)),
    ],
)
def test_what_holds_on_one_branch_or_to_40_digits_is_refuted(left, right):
    assert cs.check(left, right).status == "refuted"


@seeded
@given(scales)
def test_a_branch_point_at_any_scale_is_found(edge):
    assert cs.check(sp.sqrt((x - edge) ** 2), edge - x).status == "refuted"
    assert cs.check(sp.sqrt((x - edge) ** 2), edge - x, given=[x < edge]).status == "proved"


def test_nothing_is_proved_on_an_empty_domain_or_through_a_pole():
    assert cs.check(x, x + 1, given=[x > 1, x < 0]).status == "undecided"
    assert cs.prove(x > 5, given=[x**2 + y**2 < 1, x * y > 1]).status == "undecided"
    assert cs.prove(1 / (x - 1) > 0, given=[x >= 1]).status == "undecided"
    assert cs.prove(1 / (x - 1) > 0, given=[x > 1]).status == "proved"


@seeded
@given(scales, st.integers(1, 25), st.sampled_from([0, 1, R(3, 2), 3]))
def test_a_complete_list_holds_a_close_pair_and_a_root_on_an_edge(scale, closeness, third):
    roots = {R(1, 2), R(1, 2) + R(1, 10**closeness), R(third)}
    V = sp.integrate(sp.expand(scale * sp.prod(x - root for root in roots)), x)
    found = cs.Potential(V, [x]).equilibria(box={x: (0, 3)}, budget=2)
    assert found.complete or closeness > 5
    assert len(found) == 3 if found.complete else len(found) < 3 and found.undecided


def test_roots_beside_a_pole_are_found():
    found = cs.Potential(x + R(1, 10**20) / x, [x]).equilibria(box={x: (-1, 1)})
    assert found.complete
    assert [float(e.point[x]) for e in found] == pytest.approx([-1e-10, 1e-10], rel=1e-14, abs=0)


@seeded
@given(scales, scales)
def test_the_weakest_hill_is_unstable_beside_the_steepest_well(well, hill):
    model = cs.Hamiltonian((u**2 + v**2) / 2 + well * x**2 - hill * y**2, [x, y], [u, v])
    assert model.at(ORIGIN).stability().linear == "unstable"


@seeded
@given(scales)
def test_any_coupling_splits_a_double_frequency_of_opposite_signs(coupling):
    # λ⁴ + 2λ² + 1 + c² has no root on the imaginary axis.
    model = cs.Hamiltonian((u**2 - v**2 + x**2 - y**2) / 2 + coupling * x * y, [x, y], [u, v])
    assert model.at(ORIGIN).stability().linear == "unstable"


@seeded
@given(scales)
def test_any_circulatory_force_upsets_an_isotropic_well(c):
    model = cs.Lagrangian((u**2 + v**2 - x**2 - y**2) / 2, [x, y], [u, v], forces=[c * y, -c * x])
    assert model.at({x: 0, y: 0}).stability().linear == "unstable"


def test_cherrys_example_is_linearly_stable_and_escapes():
    H = (x**2 + u**2) / 2 - (y**2 + v**2) + y * (x**2 - u**2) / 2 - x * u * v
    verdict = cs.Hamiltonian(H, [x, y], [u, v]).at(ORIGIN).stability()
    assert (verdict.linear, verdict.nonlinear) == ("stable", "unstable")
