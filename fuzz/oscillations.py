"""Periodic systems, normal forms and continuation, against SciPy's integrators and closed forms."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import celestsym as cs

x, y, p, t, k = sp.symbols("x y p t k", real=True)
R = sp.Rational


def small(draw):
    return R(draw.randint(-6, 6), draw.choice([2, 3, 5]))


def wave(draw):
    angle = draw.randint(1, 3) * t + draw.choice([0, 0, 1])
    shapes = [sp.cos(angle), sp.sin(angle) ** 4, 1 / (R(6, 5) + sp.cos(angle)), sp.exp(3 * sp.cos(angle) - 3)]
    return small(draw) + small(draw) * draw.choice([*shapes, sp.tanh(5 * sp.sin(angle)), sp.S.Zero]) / 4


def case_floquet(draw):
    if draw.random() < 0.6:
        matrix = sp.Matrix([[0, 1], [-wave(draw) - 1, draw.choice([0, 0, -R(1, 10)])]])
    else:
        matrix = sp.Matrix(2, 2, lambda i, j: wave(draw) / 2)
    system, rates = cs.Periodic(matrix, t, 2 * sp.pi), sp.lambdify(t, matrix)
    run = solve_ivp(
        lambda s, X: (rates(s) @ X.reshape(2, 2)).ravel(),
        (0, 2 * np.pi),
        [1.0, 0, 0, 1],
        "DOP853",
        rtol=1e-12,
        atol=1e-13,
    )
    monodromy = run.y[:, -1].reshape(2, 2)
    found = np.array(system.monodromy(digits=12), float)
    assert np.allclose(found, monodromy, rtol=0, atol=1e-7 * (1 + np.abs(monodromy).max()))
    radius, verdict = np.abs(np.linalg.eigvals(monodromy)).max(), system.stability().linear
    if abs(radius - 1) > 1e-4:
        assert verdict in ("undecided", "unstable" if radius > 1 else "asymptotically stable")


def case_normal_form(draw):
    """The frequency of a small oscillation, by its period, is ∂H/∂I."""
    force = x + small(draw) * x**2 + small(draw) * x**3
    V = draw.choice([sp.integrate(force, x), 1 - sp.cos(x) + small(draw) * x**3, sp.exp(x) - x, sp.sqrt(1 + x**2)])
    H = p**2 * (1 + small(draw) * x) / 2 + V
    model = cs.Hamiltonian(H, [x], [p], given=[x > -R(1, 4), x < R(1, 4)])
    point = model.at({x: 0, p: 0}) if draw.random() < 0.5 else model.near({x: 0, p: 0}, digits=draw.choice([15, 30]))
    form, start = point.normal_form(6), [0.004, 0.0]
    rates = sp.lambdify([t, [x, p]], [H.diff(p), -H.diff(x)])
    run = solve_ivp(rates, (0, 8), start, "DOP853", events=lambda s, state: state[1], rtol=1e-13, atol=1e-16)
    action = float(np.sum(np.square(form.to_normal(start))) / 2)
    frequency = float(form.hamiltonian.diff(form.actions[0]).subs(form.actions[0], action))
    assert abs(frequency - 2 * np.pi / run.t_events[0][-1]) < 1e-8


def case_nonlinear_verdict(draw):
    """With one flat direction, the verdict is that of the first term, in any coordinates."""
    degree, sign, shear = draw.randint(2, 5), draw.choice([1, -1]), small(draw)
    flow = cs.Flow({x: sign * x**degree + small(draw) * x**degree * y, y: -y + small(draw) * x**2})
    u, v = sp.symbols("u v", real=True)
    moved = flow.transform({x: u + shear * v, y: v + small(draw) * (u + shear * v) ** 2}, q=[u, v])
    right = "asymptotically stable" if degree % 2 and sign < 0 else "unstable"
    assert moved.at({u: 0, v: 0}).stability().nonlinear in (right, "undecided")


def case_continuation(draw):
    """The folds of k = g(x) are the extremes of g."""
    g = x**3 + small(draw) * x**2 - R(draw.randint(1, 9), 3) * x
    found = cs.Flow({x: k - g, y: -y}).continuation(k, (-40, 40), searches=3)
    folds = sorted(float(g.subs(x, root)) for root in sp.solve(g.diff(x), x))
    assert np.allclose([float(b.value) for b in found.bifurcations], folds) or found.undecided
