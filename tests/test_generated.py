"""The shipped kernels, against values computed apart from the project."""

from pathlib import Path

import numpy as np
import pytest

import celestsym as cs


def test_the_j2_kernels_give_the_reference_minors():
    j2, point = cs.load("j2"), (1.3050688612781013, 0.820292838304563031, 1.0, 1.0, 1.0)
    assert np.allclose(j2.gradient(*point), 0, atol=1e-15)
    assert j2.D1(*point) == pytest.approx(0.184924582848964, rel=1e-13)
    assert j2.D2(*point) == pytest.approx(0.0926155078659533, rel=1e-13)
    assert j2.hessian([1.0, 2.0], 0.1, 1.0, 1.0, 1.0).shape == (2, 2, 2)


def test_the_ring_gradient_vanishes_at_the_reference_equilibria():
    roots = [-1.7038565007504962, -1.0457160139213557, -0.5543407929338139, 0.5310657693795092, 1.830936718741115]
    assert np.allclose(cs.load("ring").gradient(roots, 0.0, 7, 0.8), 0, atol=1e-13)


def test_the_ring_hessian_is_singular_at_the_reference_fold():
    assert abs(cs.load("ring").hessian(-0.913959674439014833, 0.0, 7, 3.100729457267709298617)[0, 0]) < 1e-12


@pytest.mark.parametrize("n", [2, 3, 8, 101])
def test_the_ring_kernels_match_a_direct_sum_over_the_bodies(n):
    ring, beta, point = cs.load("ring"), 1.5, np.array([0.3, -0.7])
    bodies = np.exp(2j * np.pi * np.arange(n) / n) / (2 * np.sin(np.pi / n))
    bodies, masses = np.append(bodies, 0), np.append(np.ones(n), beta)
    gaps = bodies[0] - bodies[1:]
    masses /= (masses[1:] * gaps / abs(gaps) ** 3).sum().real / abs(bodies[0])  # The ring then turns at unit rate.
    d = point - np.column_stack([bodies.real, bodies.imag])
    r = np.hypot(*d.T)
    hessian = ((masses / r**3).sum() - 1) * np.eye(2) - 3 * (d.T * masses / r**5) @ d
    assert ring.potential(*point, n, beta) == pytest.approx(-point @ point / 2 - (masses / r).sum(), rel=1e-12)
    assert np.allclose(ring.gradient(*point, n, beta), masses / r**3 @ d - point, rtol=1e-11)
    assert np.allclose(ring.hessian(*point, n, beta), hessian, rtol=1e-11)


def test_the_popovici_kernels_give_the_saddle_node_its_eigenvalues():
    popovici = cs.load("popovici")
    assert popovici.field([0.0, 1.0, 2.0], [1.0, 0.0, 3.0], 2.0).tolist() == [[0, 0], [0, 0], [6, 2]]
    assert sorted(np.linalg.eigvals(popovici.jacobian(0.0, 1.0, 2.0))) == [0, 1]
    assert popovici.jacobian(2.0, 3.0, 0.5).tolist() == [[3, 2], [-1, 5.5]]


def test_the_ring_report_holds_the_reference_counts_folds_and_thresholds():
    lines = (Path(__file__).parent.parent / "generated/ring/report.md").read_text("utf-8").splitlines()
    rows = [line.strip("| ").split(" | ") for line in lines if line[:2] == "| " and line[2].isdigit()]
    assert [int(row[2]) for row in rows if row[-1] == "yes"] == [19, 30, 30, 18, 35, 35, 21, 40, 24, 100, 210]
    events = [float(row[1]) for row in rows if len(row) == 3 and row[0].isdigit() and row[2][0].isdigit()]
    folds = [0.01402111894141326, 1.608666158767545, 3.100729457267709, 5.275520504802599, 12.16414097207259]
    more = [129.9246337172407, 20423.63337536397, 366.5148091588368, 585.4956871273497, 877.5009592024016]
    assert events == pytest.approx(folds + more, rel=1e-15, abs=0)
