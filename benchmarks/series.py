"""L4, its characteristic polynomial and its critical masses as series, beside plain SymPy."""

import time
from itertools import combinations_with_replacement

import sympy as sp

import celestsym as cs
from celestsym.limits import time_limit

LIMIT = 60
x, y, mu, lam, t = sp.symbols("x y mu lambda t", real=True)
small = epsilon, A2, delta, A1, Mb = sp.symbols("epsilon A2 delta A1 Mb", real=True)
r1, r2 = sp.sqrt((x + mu) ** 2 + y**2), sp.sqrt((x + mu - 1) ** 2 + y**2)
n2 = 1 + 3 * (A1 + A2) / 2
gravity = (1 - mu) * ((1 - epsilon) / r1 + A1 / (2 * r1**3)) + mu * ((1 - delta) / r2 + A2 / (2 * r2**3))
V = -n2 * (x**2 + y**2) * (1 + Mb) / 2 - gravity
start = {x: sp.Rational(1, 2) - mu, y: sp.sqrt(3) / 2}


def ours(V, n2, symbols, degree):
    model = cs.Potential(V, [x, y], rotation=sp.sqrt(n2), given=[mu > 0, 2 * mu <= 1])
    l4 = model.at(start, order={symbols: degree})
    return l4.point, l4.charpoly(lam), l4.critical(mu), l4.critical(mu, resonance=(1, 2))


def plain(V, n2, symbols, degree):
    """Undetermined coefficients, with `series` and `solve`. It stops at the point and the polynomial."""
    scaled = {s: t * s for s in symbols}
    point = dict(start)
    for k in range(1, degree + 1):
        monomials = [sp.Mul(*m) for m in combinations_with_replacement(symbols, k)]
        unknown = {q: sp.symbols(f"{q}{k}_:{len(monomials)}", real=True) for q in start}
        trial = {q: point[q] + t**k * sum(c * m for c, m in zip(unknown[q], monomials, strict=True)) for q in start}
        equations = []
        for q in start:
            term = sp.series(V.diff(q).subs(scaled).subs(trial), t, 0, k + 1).removeO().coeff(t, k)
            equations += sp.Poly(term, *symbols).coeffs()
        solution = sp.solve(equations, [*unknown[x], *unknown[y]], dict=True)[0]
        point = {q: value.subs(solution) for q, value in trial.items()}
    hessian = sp.hessian(V, [x, y]).subs(scaled).subs(point)
    return point, [sp.series(c, t, 0, degree + 1) for c in (4 * n2.subs(scaled) + hessian.trace(), hessian.det())]


for count, degree in ((2, 1), (5, 2)):
    absent = dict.fromkeys(small[count:], 0)
    seconds = []
    for method in (ours, plain):
        sp.core.cache.clear_cache()
        before = time.perf_counter()
        try:
            with time_limit(LIMIT, "It"):
                method(V.subs(absent), n2.subs(absent), small[:count], degree)
            seconds.append(f"{time.perf_counter() - before:.1f} s")
        except cs.Error as error:
            seconds.append(f"over {LIMIT} s" if "took more" in str(error) else str(error))
    print(f"{count} small parameters to order {degree}: celestsym {seconds[0]}, SymPy {seconds[1]}")
