"""Each engine at a usual size and at ten times that: the time, the peak memory, and how long Ctrl-C could wait.

Each run has a process of its own. The wait is the longest time for which Python could not run a signal's handler.
"""

import multiprocessing
import resource
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import sympy as sp
from _timing import machine

import celestsym as cs

x, y, e, E, mu = sp.symbols("x y e E mu", real=True)
L4 = {"x": 0.49, "y": 0.86}


def check(n):
    left = sum(1 / ((x + k) * (x + k + 1)) for k in range(n))
    return cs.check(left, n / (x * (x + n))).status, cs.check(left, n / (x * (x + n + 1))).status


def prove(n):
    return cs.prove(sum(x**k for k in range(2 * n + 1)) + y**2 > 0).status


def at(n):
    r, z, L = sp.symbols("r z L", positive=True)
    J, rho = sp.symbols(f"J1:{n + 1}", real=True), sp.sqrt(r**2 + y**2)
    V = (
        L**2 / (2 * r**2)
        - 1 / rho
        + sum(j * sp.legendre(2 * k, y / rho) / rho ** (2 * k + 1) for k, j in enumerate(J, 1))
    )
    ring = cs.Potential(V, [r, y]).at({y: 0}, given=[sp.Eq(V.diff(r).subs(y, 0), 0)])
    return len(ring.minors), ring.charpoly(z).degree(), ring.stability().linear


def equilibria(n):
    found = cs.catalog.ring().equilibria({"n": n, "beta": 0.8}, budget=600)
    return len(found), found.complete


def continuation(n):
    return len(cs.catalog.three_body().continuation("mu", (0.01, 0.5), searches=n).branches)


def series(n):
    return len(str(cs.series_root([E - e * sp.sin(E) - x], {E: x}, {e: n})))


def normal_form(order, digits=30):
    return len(cs.catalog.three_body().near(L4, {"mu": 0.001}, digits=digits).normal_form(order).hamiltonian.args)


def normal_form_in_doubles(order):
    return normal_form(order, 15)


def exact_normal_form(order):
    point = {"x": sp.Rational(1, 2) - sp.Rational(1, 100), "y": sp.sqrt(3) / 2, "mu": sp.Rational(1, 100)}
    return len(cs.catalog.three_body().at(point).normal_form(order).hamiltonian.args)


def _sitnikov():
    return cs.Hill(8 / (1 - e * sp.cos(E)) ** 3, E, 2 * sp.pi, dt=1 - e * sp.cos(E))


def monodromy(digits):
    return _sitnikov().monodromy({e: "0.5"}, digits)[0, 0].evalf(5)


def zones(n):
    return len(cs.Hill(x + 10 * sp.cos(2 * E), E, sp.pi).zones(x, (0, n**2)))


def traces(n):
    return _sitnikov().trace({e: np.linspace(0, 0.9, n)}).shape


def kernel(n):
    V = sum(1 / sp.sqrt((x - k) ** 2 + (y - k % 7) ** 2) for k in range(n))
    return cs.kernel([V, V.diff(x), V.diff(y)], [x, y])(np.ones(10**6), 0.5)[0].shape


def integrate(end):
    return cs.catalog.three_body().integrate([0.49, 0.87, 0, 0], [0, end], {"mu": 0.001}).shape


WORK = [
    (check, "terms", 10, 100),
    (prove, "half the degree", 3, 30),
    (at, "harmonics", 1, 10),
    (equilibria, "bodies", 7, 70),
    (continuation, "searches", 9, 90),
    (series, "order", 3, 30),
    (normal_form_in_doubles, "order", 8, 17),  # Ten times the monomials.
    (normal_form, "order", 6, 13),
    (exact_normal_form, "order", 4, 9),
    (monodromy, "digits", 30, 300),
    (zones, "zones", 5, 50),
    (traces, "values", 10**5, 10**6),
    (kernel, "bodies", 50, 500),
    (integrate, "time", 10**3, 10**4),
]


def measured(work, size):
    ticks = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: ticks.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.02, 0.02)
    try:
        result = work(size)
    except cs.Error as error:
        result = error
    signal.setitimer(signal.ITIMER_REAL, 0)
    ticks.append(time.perf_counter())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{ticks[-1] - ticks[0]:7.1f} s{peak:6.0f} MB   wait {np.diff(ticks).max():5.2f} s   {result}"


if __name__ == "__main__":
    print(machine())
    for work, what, *sizes in (row for row in WORK if row[0].__name__ in (sys.argv[1:] or [row[0].__name__])):
        for size in sizes:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                print(f"{work.__name__:24}{what:16}{size:8}{pool.submit(measured, work, size).result()}", flush=True)
