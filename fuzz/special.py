"""Special functions over the ranges that the manual states, integrals and gravity fields, judged by mpmath."""

import random
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

import celestsym as cs

x, y, z, a, b, c, t = sp.symbols("x y z a b c t", real=True)
n, m = sp.symbols("n m", integer=True)


def kepler(e: Any, M: Any) -> Any:
    return mpmath.findroot(lambda E: E - e * mpmath.sin(E) - M, (M - 1, M + 1), "bisect", maxsteps=250, verify=False)


def scaled(low: float, high: float, sign: float = 1, shift: float = 0) -> Any:
    """Draws shift + sign·10^u."""
    return lambda draw: shift + sign * 10 ** draw.uniform(low, high)


def order(low: float, high: float) -> Any:
    """Draws a parameter, often a whole or a half one."""
    return lambda draw: min(high, max(low, round(draw.uniform(low, high) * (k := draw.choice([1, 2, 1024]))) / k))


def either(*ways: Any) -> Any:
    return lambda draw: draw.choice(ways)(draw)


BELOW_ONE = either(scaled(-12, 12, -1, 1), order(-2, 0.999))
FUNCTIONS = {
    sp.elliptic_k(x): (mpmath.ellipk, BELOW_ONE),
    sp.elliptic_e(x): (mpmath.ellipe, BELOW_ONE),
    sp.besselj(a, x): (mpmath.besselj, order(-5, 10), either(scaled(-8, 2), order(0.1, 100))),
    sp.bessely(a, x): (mpmath.bessely, order(-5, 10), either(scaled(-8, 2), order(0.1, 100))),
    sp.besseli(a, x): (mpmath.besseli, order(-5, 10), either(scaled(-8, 2), order(0.1, 600))),
    sp.besselk(a, x): (mpmath.besselk, order(-5, 10), either(scaled(-8, 2), order(0.1, 600))),
    sp.gamma(x): (mpmath.gamma, order(-19.9, 170)),
    sp.loggamma(x): (mpmath.loggamma, scaled(-10, 10)),
    sp.lowergamma(a, x): (lambda a, x: mpmath.gammainc(a, 0, x), order(0.01, 10), scaled(-8, 3)),
    sp.uppergamma(a, x): (mpmath.gammainc, order(-5, 10), scaled(-8, 2)),
    sp.Ei(x): (mpmath.ei, either(scaled(-10, 2.7), scaled(-10, 2.7, -1))),
    sp.LambertW(x): (mpmath.lambertw, either(scaled(-30, 300), order(-0.3678, 1))),
    sp.LambertW(x, -1): (lambda x: mpmath.lambertw(x, -1), either(scaled(-300, -1, -1), order(-0.3678, -0.1))),
    sp.hyper([a, b], [c], x): (mpmath.hyp2f1, order(-2, 5), order(-2, 5), order(0.5, 6), BELOW_ONE),
    cs.eccentric_anomaly(x, a): (
        kepler,
        either(scaled(-12, 0, -1, 1), order(-0.99, 0.99)),
        either(scaled(-20, 6), order(-9, 9)),
    ),
}


@cache
def kernel(function: sp.Expr, backend: str) -> Any:
    return cs.kernel(function, sorted(function.free_symbols, key=str), backend=backend)


def case_values_and_bounds(draw: random.Random) -> None:
    function = draw.choice(list(FUNCTIONS))
    judge, *ways = FUNCTIONS[function]
    *parameters, point = (way(draw) for way in ways)

    def right(at: float) -> float | None:
        try:
            with mpmath.workdps(60):
                value = judge(*map(mpmath.mpf, (*parameters, at)))
        except (ValueError, ZeroDivisionError):
            return None
        return float(value.real) if not value.imag and abs(value) < 1e300 else None

    if (value := right(point)) is None:
        return
    # Next to a zero, the error is judged beside the values a little way off.
    beside = [right(point + side * min(0.4, abs(point) / 5)) or 0 for side in (-1, 1)]
    size = max(abs(value), 1e-290, *map(abs, beside if min(beside) * max(beside) < 0 else []))
    for backend in ("c", "numpy"):
        found = kernel(function, backend)(*parameters, point)
        assert abs(found - value) <= 1e-13 * size, (backend, function, parameters, point, found, value)
    reach = (abs(point) + draw.choice([0, 1])) * 10 ** draw.uniform(-12, 0.5)
    box = point - reach * draw.random(), point + reach * draw.random()
    spread = draw.choice([0, 0, 1e-15, 1e-3])
    lo, hi = kernel(function, "interval")(*((p - spread, p + spread) for p in parameters), box)
    assert lo <= value <= hi, (function, parameters, spread, point, box, lo, hi)


def case_integrals(draw: random.Random) -> None:
    """The integral of a derivative. NaN is allowed; a wrong number, or a ball that misses, is not."""
    shapes = [sp.exp, sp.sin, sp.atan, sp.asinh, sp.erf, sp.tanh, lambda u: sp.sqrt(1 + u**2), lambda u: 1 / (1 + u**2)]
    shapes += [lambda u: sp.log(1 + u**2), lambda u: sp.besselj(0, u), lambda u: u * sp.Abs(u)]
    primitive = draw.choice(shapes)(draw.choice([1, 3, 10]) * x * draw.choice(shapes[1:])(t - 1))
    low, high = draw.choice([(0, 1), (-1, x), (x, 3), (2, -2)])
    integral = sp.Integral(sp.Derivative(primitive, t), (t, low, high))
    closed, point = primitive.subs(t, high) - primitive.subs(t, low), draw.uniform(0.1, 1)
    own = cs.kernel(integral, [x], backend="numpy")
    value, size = float(closed.subs(x, point)), 1 + abs(float(primitive.subs({t: high, x: point})))
    assert not abs((found := own(point)) - value) > 1e-7 * (size + abs(value)), (integral, point, found, value)
    lo, hi = cs.kernel(integral, [x], backend="interval")(point)
    assert lo - 1e-12 * size <= value <= hi + 1e-12 * size, (integral, point, lo, hi, value)


def case_gravity_fields(draw: random.Random) -> None:
    degree, first, C = draw.randint(2, 5), draw.randint(0, 2), sp.IndexedBase("C", shape=(6, 6))
    r, wave = sp.sqrt(x**2 + y**2 + z**2), draw.choice([sp.cos, sp.sin])
    angle = m * draw.choice([1, -1]) * sp.atan2(y, x) + draw.choice([0, m / 3, n * m, 1, m * t])
    radial = draw.choice([r**n, r ** (-n - 1), (2 / r) ** n, 1, (t / r) ** n / r, r ** (n * n / 4), (r + t) ** (2 - n)])
    weight = draw.choice([1, 1, n / 3 - 1, (m + 1) * t**n, sp.sqrt(n + m + 1), sp.Sum(m + 1, (m, 0, n))])
    shapes = [[(m, 0, n), (n, first, degree)], [(n, m, degree), (m, first, degree)]]
    limits = draw.choice([*shapes, [(m, 1, sp.Min(n, 2)), (n, first, degree)], [(m, n, n), (n, first, degree)]])
    term = weight * radial * sp.assoc_legendre(n, m, z / r) * draw.choice([wave(angle)] * 4 + [wave(angle) ** 2, 1])
    point, table = [draw.uniform(-1, 1) for _ in range(3)], np.arange(36.0).reshape(6, 6) % 7 - 3
    (inner, low, high), (outer, start, end) = limits
    places = [
        {outer: i, inner: j}
        for i in range(start, end + 1)
        for j in range(sp.S(low).subs(outer, i), sp.S(high).subs(outer, i) + 1)
    ]
    terms = (int(table[at[n], at[m]]) * term.subs(at).doit() for at in places)
    size, plain = draw.choice([0.0, 0.7]), sp.lambdify([x, y, z, t], sum(terms), "mpmath")
    axes = [draw.choice([x, y, z, t]) for _ in range(draw.randint(0, 2))]
    with mpmath.workdps(40):
        value = float(mpmath.diff(plain, [*point, size], [axes.count(axis) for axis in (x, y, z, t)]))
    total, backend = sp.Sum(C[n, m] * term, *limits), draw.choice(["c", "c", "numpy"])
    kernel = cs.kernel(sp.Derivative(total, *axes) if axes else total, [x, y, z], [t, C], backend=backend)
    kernel(*point, 2.0, table)
    found = kernel(*np.outer(point, np.ones(draw.choice([1, 5, 70]))), size, table)[-1]
    assert abs(found - value) <= 1e-8 * (1 + abs(value)), (backend, total, axes, point, size, found, value)
