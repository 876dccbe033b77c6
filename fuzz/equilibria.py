"""Equilibria in symbols: verdicts, conditions, critical values, closed forms and series, against NumPy and mpmath."""

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

import celestsym as cs

x, y, z, t, e = sp.symbols("x y z t e", real=True)
k, m = sp.symbols("k m", real=True)
R = sp.Rational


def small(draw):
    return R(draw.randint(-4, 4), draw.choice([1, 1, 2, 3]))


def awkward(draw, s):
    """A function of one symbol, with a range for it."""
    a, b = small(draw), draw.randint(1, 3)
    low = draw.choice([0, -1, -sp.pi, 1, 5])
    shapes = [
        s - a,
        (s - a) ** 2,
        (s - a) * (s + b) ** b,
        s**2 - b,
        sp.sqrt(s**2 + 1) - b,
        sp.sqrt(s + 4) - b,
        sp.Abs(s) - b,
        (s - a) / (s + b),
        b * sp.sin(s) + draw.choice([0, 1, -1]),
        sp.cos(b * s) + R(draw.randint(-2, 2), 2),
        sp.sin(s) * (b * sp.cos(s) - 1),
        sp.exp(s) - b,
    ]
    return draw.choice(shapes), draw.choice([sp.Ge, sp.Gt])(s, low) & (s <= low + draw.choice([2, 7, 2 * sp.pi, 13]))


def ends(condition):
    return sorted(float(c.rhs) for c in condition.args)


def growth(matrix):
    return np.linalg.eigvals(np.array(matrix, dtype=float)).real.max()


def family(draw):
    """A model with an equilibrium at the origin, the range of its parameter k, and its linear part."""
    f, span = awkward(draw, k)
    a, b, n = small(draw), small(draw), draw.choice([0, 0, 1])
    if draw.random() < 0.5:
        model = cs.Potential((f * x**2 + a * y**2) / 2 + b * x * y * (1 - n) + x**4, [x, y], n, given=span)
        b *= 1 - n
        return model, span, sp.Matrix([[0, 0, 1, 0], [0, 0, 0, 1], [-f, -b, 0, 2 * n], [-b, -a, -2 * n, 0]])
    matrix = sp.Matrix([[a, f], [b, -1]] if n else [[-f, 1], [-abs(b) - 1, 0]])
    rates = matrix * sp.Matrix([x, y]) + sp.Matrix([x * y, 0])
    return cs.Flow(dict(zip((x, y), rates, strict=True)), given=span), span, matrix


def scan(span, matrix):
    grid = np.linspace(*ends(span), 401)[1:-1] + 1e-4
    values = sp.lambdify(k, matrix)
    return grid, np.array([growth(values(value)) for value in grid])


def case_verdict_and_conditions(draw):
    model, span, matrix = family(draw)
    point, (grid, rates) = model.at({x: 0, y: 0}), scan(span, matrix)
    verdict, stable = point.stability(), sp.lambdify(k, point.stability_conditions(), "math")
    if "stable" in (verdict.linear, verdict.nonlinear):
        assert rates.max() < 1e-6
    if verdict.linear == "asymptotically stable":
        assert rates.max() < 0
    assert not any(stable(value) for value in grid[rates > 1e-6])
    assert all(stable(value) for value in grid[rates < -1e-6])


def case_critical(draw):
    model, span, matrix = family(draw)
    found, (grid, rates) = model.at({x: 0, y: 0}).critical(k), scan(span, matrix)
    values, (low, high) = list(map(float, found)), ends(span)
    assert values == sorted(values) and all(low - 1e-12 <= value <= high + 1e-12 for value in values)
    for i in np.flatnonzero((rates[1:] > 1e-6) != (rates[:-1] > 1e-6)):
        at_a_pole = any(grid[i] <= pole <= grid[i + 1] for pole in (-1, -2, -3))
        marginal = np.abs(rates[i : i + 2]).min() < 1e-6 and sp.simplify(matrix.det()) == 0
        assert at_a_pole or marginal or any(grid[i] - 0.1 <= value <= grid[i + 1] + 0.1 for value in values)
    other = sp.Symbol(draw.choice(["A", "zz", "omega"]), real=True)
    renamed = cs.Flow(
        dict(zip(model.state, sp.Tuple(*model.rhs).subs(k, other), strict=True)), given=span.subs(k, other)
    )
    assert np.allclose(list(map(float, renamed.at(dict.fromkeys(model.state, 0)).critical(other))), values)


def case_critical_in_two_parameters(draw):
    f = draw.choice([k - m, k**2 - m, k * m - 1, k**2 + m**2 - 2, (k - m) * (k + 1), k - sp.sqrt(m + 4)])
    low, high = sorted(draw.sample(range(-3, 4), 2))
    found = cs.Potential(f * x**2, [x], given=[k > low, k < high]).at({x: 0}).critical(k)
    value = R(draw.randint(-3000, 3000), 1009)
    listed = [
        float(v.subs(m, value)) for v, c in zip(found, found.exists_if, strict=True) if c.subs(m, value) == sp.true
    ]
    roots = [float(root) for root in sp.solve(f.subs(m, value), k) if low < root < high]
    assert np.allclose(sorted(listed), sorted(roots))


def case_resonance(draw):
    """With repeated frequencies, and energies of both signs."""
    p, signs = sp.symbols("p1:4", real=True), [draw.choice([1, 1, -1]) for _ in range(3)]
    fixed, a = [draw.randint(1, 3) for _ in range(2)], sp.Symbol("a", positive=True)
    H = sum(s * w * (u**2 + v**2) / 2 for s, w, u, v in zip(signs, [a, *fixed], (x, y, z), p, strict=True))
    resonance = draw.choice([(1, -1, -1), (1, 1, 1), (1, -2, 0), (1, 2, 0), (0, 1, 2), (1, 0, -3), (1, -1, 1)])
    found = cs.Hamiltonian(H, [x, y, z], p).at({x: 0, y: 0, z: 0}).critical(a, resonance)

    def resonates(value):
        orders = sp.utilities.iterables.permutations([s * w for s, w in zip(signs, [value, *fixed], strict=True)])
        return any(np.dot(resonance, w) == 0 for w in orders if abs(w[0]) >= abs(w[1]) >= abs(w[2]))

    assert all(map(resonates, found))
    isolated = [v for v in (R(n, 6) for n in range(1, 60)) if resonates(v) and (v not in fixed or len(set(signs)) == 1)]
    assert all(v in found for v in isolated if not (resonates(v + R(1, 99)) or resonates(v - R(1, 99))))


def case_solve(draw):
    f, span = awkward(draw, x)
    found = cs.Flow({x: f}, given=span).solve(budget=5)
    values, function = [float(point.point[x]) for point in found], sp.lambdify(x, f)
    low, high = ends(span)
    assert all(low - 1e-12 <= value <= high + 1e-12 and abs(function(value)) < 1e-9 for value in values)
    assert len(set(np.round(values, 9))) == len(values)
    grid = np.linspace(low, high, 1001)[1:-1] + 1e-5
    signs = function(grid) + 0 * grid
    for i in np.flatnonzero((signs[1:] * signs[:-1] < 0) & (np.abs(np.diff(signs)) < 0.5)) if found.complete else ():
        assert any(grid[i] <= value <= grid[i + 1] for value in values)


def case_series_root(draw):
    f = draw.choice([sp.sin, sp.exp, sp.atan, sp.erf, sp.acos, sp.Abs, sp.sqrt, sp.log, sp.cbrt, sp.sign])
    start, order = draw.choice([0, 1, R(1, 2), -1]), draw.randint(1, 3)
    equation = x - start + small(draw) * (x - start) ** 2 - e ** draw.randint(1, 2) * f(x + small(draw) * e)
    side = draw.choice([1, -1])
    series = cs.series_root([equation], {x: start}, {e: order}, given=[side * e > 0])[x]
    value = side * sp.Float("1e-14", 90)
    residual = equation.subs(x, series.subs(e, value).evalf(90)).subs(e, value).evalf(90)
    assert abs(residual) < abs(value) ** (order + 0.1)


def case_forcing(draw):
    """What is certified as an equilibrium must stay where it is."""
    p, wave = sp.Symbol("p", real=True), draw.choice([sp.sin(t), sp.cos(2 * t), sp.sin(t) ** 2, sp.S.One])
    push = e * wave * draw.choice([x, x**2, x**2, x**3, p, p * x, x**2 * p, sp.cos(x)])
    model = cs.Hamiltonian(p**2 / 2 + 2 * x**2 + push, [x], [p], t=t, period=2 * sp.pi)
    point = model.at({x: 0}, order=draw.choice([None, {e: 1}, {e: 2}])).point
    state = sp.lambdify(t, [point[s].subs(e, R(1, 10**4)) for s in (x, p)])
    rates = sp.lambdify([t, [x, p]], [f.subs(e, 1e-4) for f in (p + push.diff(p), -4 * x - push.diff(x))])
    end = solve_ivp(rates, (0, 2), np.array(state(0), float), rtol=1e-10, atol=1e-14).y[:, -1]
    assert np.allclose(end, state(2), rtol=0, atol=1e-6)


def case_series_verdict(draw):
    f = sum(small(draw) * term for term in draw.sample([k, e, e**2, k * e, sp.sqrt(e**2 + k**2), 1], 2))
    given = draw.sample([k > 0, k < e, e > 0, k > -e, k < 1, e < 0], 2)
    point = cs.Potential(f * x**2 / 2 + e * k * x**4, [x], given=given).at({x: 0}, order={e: 1})
    verdict = point.stability().linear
    for values in ({k: R(a, 7), e: R(b, 10**12)} for a in (-9, -2, 3, 11) for b in (-1, 1)):
        if verdict != "undecided" and all(c.subs(values) for c in given) and point.exists_if.subs(values):
            assert bool(f.subs(values) > 0) == (verdict == "stable")
