"""Cases that invite a wrong verdict. Each answer is known by construction."""

from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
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


n = sp.Symbol("n", integer=True)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (sp.elliptic_k(x) ** 2 >= 0, []),  # K(2) is not real.
        (sp.Ge(sp.Sum(sp.sqrt(x - n), (n, 1, 3)) ** 2, 0, evaluate=False), []),
        (sp.Eq(abs(x**n + 1), x**n + 1), [sp.Ne(x, 0)]),  # x = −2, n = 1.
        (sp.Lt(sp.acos(1 - R(1, 10**48)), R(1, 10**25), evaluate=False), []),  # It is 1.4e-24.
    ],
)
def test_a_false_claim_about_what_need_not_be_real_positive_or_well_evaluated_is_not_proved(claim, given):
    assert cs.prove(claim, given).status in ("refuted", "undecided")


def test_a_modulus_does_not_hide_that_its_argument_is_complex():
    total = abs(sp.log(x)) + x / 10**6  # −81 at x = −1e8.
    assert cs.check(abs(total), total).status != "proved"
    assert cs.check(sp.im(sp.elliptic_k(x)), 0).status != "proved"
    assert cs.check(sp.sign(abs(x) ** y), 1, given=[sp.Ne(x, 0)]).status != "refuted"
    assert cs.check(sp.sign(abs(x) ** y), 1).counterexample[x] == 0


def test_a_rational_symbol_has_no_irrational_counterexample():
    assert cs.prove(sp.Ne(sp.Symbol("q", rational=True) ** 2, 2, evaluate=False)).status != "refuted"


def test_a_series_on_a_branch_cut_gets_no_verdict_from_the_other_side():
    below = {"order": {x: 1}, "given": [x < 0]}
    assert cs.check(sp.atan2(x, -1), sp.pi - x, **below).status == "undecided"
    assert cs.check(sp.atan2(x, -1), -sp.pi - x, **below).status != "refuted"
    assert cs.check(sp.log(-1 + sp.I * x), sp.I * (sp.pi - x), **below).status == "undecided"
    assert cs.check(sp.atan2(x * sp.sin(y), 1 + x * sp.cos(y)), x * sp.sin(y), order={x: 1}).status == "proved"


@pytest.mark.parametrize("angle", [sp.atan2(x, -1) - sp.pi, sp.acot(x) - sp.pi / 2])
def test_a_point_where_an_angle_jumps_is_refused(angle):
    with pytest.raises(cs.Error, match="not smooth"):
        cs.Flow({x: angle - x}).at({x: 0})
    with pytest.raises(cs.Error, match="branch cut"):
        cs.Potential(angle, [x]).taylor({x: 0}, 2)
    with pytest.raises(cs.Error, match="branch cut"):
        cs.Flow({x: angle - x + y}).at({x: 0}, order={y: 1})
    with pytest.raises(cs.Error, match="branch cut"):
        cs.series_root([angle - x + y], {x: 0}, {y: 1})


def test_a_series_root_away_from_the_cut_of_its_angle_is_found():
    assert cs.series_root([x - sp.atan2(y, 1 + x)], {x: 0}, {y: 2}) == {x: y - y**2}


@pytest.mark.parametrize(
    ("a", "b", "verdict"), [(1 / 3, 2 / 3, "unstable"), (0.1 * 3, 0.6, "unstable"), (2**0.5, 8**0.5, "undecided")]
)
def test_cherrys_resonance_in_floats_is_not_stable(a, b, verdict):
    H = a * (x**2 + u**2) / 2 - b * (y**2 + v**2) / 2 + y * (x**2 - u**2) / 2 - x * u * v
    assert cs.Hamiltonian(H, [x, y], [u, v]).at(ORIGIN).stability().nonlinear == verdict


def test_floats_that_sympy_has_folded_are_not_refuted():
    assert {cs.check(k**0.5 * x, sp.sqrt(k) * x).status for k in range(2, 30)} == {"agrees", "proved"}
    assert cs.check(3 * x, 1, given=[sp.Eq(x, 1 / 3)])
    assert cs.prove(sp.Eq(0.1 * 3 * x, 0.3 * x))


def test_digits_that_all_cancel_are_no_zero():
    assert float(cs.kernel((1 - sp.cos(x)) / x**2, [x], digits=15)("1e-40")) == 0.5


def test_threads_with_different_precisions_get_what_each_gets_alone():
    total = sum(sp.sin(k * x) / k for k in range(1, 40))
    kernels = [cs.kernel(total, [x], digits=digits) for digits in (5, 200)]
    hill = cs.Hill(R(1, 5) + sp.cos(x) / (2 + sp.sin(x)), x, 2 * sp.pi)

    def work(k):
        return list(kernels[k % 2]([R(j, 7) for j in range(1, 12)])), hill.monodromy(digits=(20, 40)[k % 2])

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(6))) == [work(0), work(1)] * 3
    assert (flint.ctx.prec, mpmath.mp.prec) == (53, 53)


def linear_flow(matrix, given=()):
    state = sp.symbols(f"s:{matrix.rows}", real=True)
    return cs.Flow(dict(zip(state, matrix * sp.Matrix(state), strict=True)), given=given).at(dict.fromkeys(state, 0))


def test_a_forced_oscillator_is_not_stable_on_a_domain_that_holds_its_resonance():
    forced = sp.Matrix([[0, 1, 0, 0], [-1, 0, 1, 0], [0, 0, 0, 1], [0, 0, -x, 0]])
    assert linear_flow(forced, [x > 0]).stability().linear == "undecided"
    assert linear_flow(forced, [x > 1]).stability().linear == "stable"


def test_a_double_frequency_that_only_given_shows_has_a_jordan_block():
    companion = sp.Matrix([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-y, 0, -x, 0]])
    assert linear_flow(companion, [x > 0, x**2 >= 4 * y, x**2 <= 4 * y]).stability().linear == "unstable"
