"""The J2 problem, against values computed apart from the project."""

import pytest
import sympy as sp
from sympy import Eq, sqrt

import celestsym as cs

r, alpha, L = sp.symbols("r alpha L", positive=True)
theta, z, p_r, p_theta, p_z, J, lam = sp.symbols("theta z p_r p_theta p_z J lambda", real=True)
rho = sqrt(r**2 + z**2)
H = (p_r**2 + p_theta**2 / r**2 + p_z**2) / 2 - alpha / rho - J / (2 * rho**3) * (3 * z**2 / rho**2 - 1)
full = cs.Hamiltonian(H, q=[r, theta, z], p=[p_r, p_theta, p_z])
model = full.reduce(theta, momentum=L)


def test_the_minors_come_out_as_an_author_prints_them():
    orbit = model.at({z: 0, alpha: L**2 / r + 3 * J / (2 * r**2)})
    assert orbit.minors == [(L**2 * r + 3 * J) / r**5, (L**2 * r + 3 * J) * (L**2 * r - 3 * J) / r**10]
    assert orbit.exists_if == (2 * L**2 * r + 3 * J > 0)
    assert orbit.charpoly(lam).gens == (lam,)
    assert orbit.stability().linear == "undecided"
    assert cs.prove(sp.Equivalent(orbit.stability_conditions(), L**2 * r > 3 * abs(J)))


@pytest.mark.parametrize(
    ("values", "point", "minors", "verdict"),
    [
        ((1, 1, 1), ("1.8228756555322953", "0"), (0.239618773061016, -0.0140138658799686), "unstable"),
        ((1, 1, 1), ("1.3050688612781013", "0.820292838304563031"), (0.184924582848964, 0.0926155078659533), "stable"),
        (
            (1, 1, 1),
            ("0.404353168490695774", "0.448298935796217426"),
            (23.5378205046612, -980.723230645483),
            "unstable",
        ),
        ((1, -1, 2), ("0.418861169915810334", "0"), (-102.735276552859, -37255.6384256332), "unstable"),
        ((1, -1, 2), ("3.58113883008418967", "0"), (0.0192271701430519, 0.000565550873320688), "stable"),
    ],
)
def test_near_gives_the_reference_points(values, point, minors, verdict):
    found = model.near(
        {r: round(float(point[0]), 2), "z": float(point[1]) + 0.001}, dict(zip(["alpha", J, L], values, strict=True))
    )
    assert found.certified and cs.check(point[0], found.point[r]) and cs.check(point[1], found.point[z])
    assert [float(minor) for minor in found.minors] == pytest.approx(minors, rel=1e-14)
    assert found.stability().linear == found.stability().nonlinear == verdict


@pytest.mark.parametrize(
    ("given", "linear", "nonlinear"),
    [
        ([J > 0, sqrt(2 * alpha * J) < L**2], "stable", "stable"),
        ([J > 0, sqrt(2 * alpha * J) <= L**2], "undecided", "stable"),
        ([J > 0, Eq(L**2, sqrt(2 * alpha * J))], "unstable", "stable"),
        ([J > 0, sqrt(2 * alpha * J) >= L**2], "unstable", "undecided"),
        ([J < 0, Eq(L**2, sqrt(-6 * alpha * J))], "unstable", "unstable"),
    ],
    ids=str,
)
def test_a_verdict_holds_on_the_whole_domain_boundary_included(given, linear, nonlinear):
    verdict = model.at({z: 0, r: (L**2 + sqrt(L**4 + 6 * alpha * J)) / (2 * alpha)}, given=given).stability()
    assert (verdict.linear, verdict.nonlinear) == (linear, nonlinear)
    assert ("cyclic theta" in verdict.reason) == (nonlinear == "stable")


def test_solve_says_what_it_left_out():
    found = model.solve()
    assert len(found) == 2 and not found.complete and found.unsolved == (sp.Ne(z, 0),)
    assert model.solve(given=[Eq(z, 0)]).complete


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: model.at({sp.Symbol("w"): 0}), "Unknown symbol w"),
        (lambda: model.at({sp.Symbol("z"): 0}), "other assumptions"),
        (lambda: model.near({r: 1, z: 0}, {alpha: 1, J: 1}), "Missing value for L"),
        (lambda: model.near({r: 1}, {alpha: 1, J: 1, L: 1}), "no number for z"),
        (lambda: model.near({r: 1, z: 0}, {alpha: -1, J: 1, L: 1}), "outside the domain"),
        (lambda: model.subs({J: "__import__('os')"}), "no number"),
        (lambda: model.at({r: -1}), "outside the domain"),
        (lambda: full.reduce(z, momentum=L), "z is not cyclic"),
        (lambda: cs.Hamiltonian("p**2", q=[r], p=[p_r]), "SymPy expression"),
        (lambda: cs.Hamiltonian(H, q=[r, z], p=[p_r]), "one for each"),
        (lambda: cs.Hamiltonian(H, q=[r, z], p=[p_r, z]), "two roles"),
    ],
)
def test_an_error_names_its_cause(call, words):
    with pytest.raises(cs.Error, match=words):
        call()


def test_a_point_that_is_no_equilibrium_is_refused_with_its_residual():
    with pytest.raises(cs.NotAnEquilibrium, match="∂V/∂r") as error:
        model.at({z: 0})
    assert cs.check(error.value.residual, (2 * alpha * r**2 - 2 * L**2 * r - 3 * J) / (2 * r**4))
