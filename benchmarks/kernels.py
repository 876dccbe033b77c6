"""The J2 potential's value, gradient and Hessian on a million points and one thread, against sympy.lambdify."""

import mpmath
import numpy as np
import sympy as sp
from _timing import machine, medians

import celestsym as cs

POINTS, CHECKED, TARGET = 10**6, 2000, 25

r, alpha, L = sp.symbols("r alpha L", positive=True)
z, J = sp.symbols("z J", real=True)
rho = sp.sqrt(r**2 + z**2)
V = L**2 / (2 * r**2) - alpha / rho - J / (2 * rho**3) * (3 * z**2 / rho**2 - 1)
gradient, hessian = sp.Matrix([V.diff(r), V.diff(z)]), sp.hessian(V, [r, z])
entries = [V, *gradient, *hessian]
symbols = [r, z, alpha, J, L]


def worst_error(results, inputs):
    """The largest error against mpmath, relative to the largest entry of its value, gradient or Hessian."""
    exact = sp.lambdify(symbols, entries, "mpmath", cse=True)
    table = np.hstack([np.reshape(result[:CHECKED], (CHECKED, -1)) for result in results])
    worst = 0.0
    with mpmath.workdps(40):
        for row, *point in zip(table, *np.broadcast_arrays(*inputs), strict=False):
            truth = exact(*map(mpmath.mpf, point))
            for part in (slice(0, 1), slice(1, 3), slice(3, 7)):
                error = max(abs(mpmath.mpf(a) - b) for a, b in zip(row[part], truth[part], strict=True))
                worst = max(worst, float(error / max(map(abs, truth[part]))))
    return worst


def main():
    random = np.random.default_rng(0)
    inputs = (random.uniform(1, 3, POINTS), random.uniform(-1, 1, POINTS), 1.1, 0.01, 0.9)
    peer = sp.lambdify(symbols, entries, cse=True)
    ours = cs.kernel([V, gradient, hessian], [r, z], [alpha, J, L], backend="c", threads=1)
    in_numpy = cs.kernel([V, gradient, hessian], [r, z], [alpha, J, L], backend="numpy")
    out, kept = ours(*inputs), []
    calls = {
        "sympy.lambdify(cse=True)": lambda: peer(*inputs),
        "celestsym, C": lambda: ours(*inputs),
        "celestsym, C, out=": lambda: ours(*inputs, out=out),
        "celestsym, NumPy": lambda: in_numpy(*inputs),
    }
    times = medians(calls)
    # While every result is kept, each call writes to pages that the system must first clear.
    fresh = {"celestsym, C, all results kept": lambda: kept.append(ours(*inputs)) or kept[-1]}
    times |= medians(fresh, rounds=3)
    print(f"J2 value, gradient and Hessian, {POINTS} points, one thread ({machine()})")
    print(f"{'':32}{'ms':>8}{'speed-up':>10}{'worst error':>13}")
    ratios = {name: times["sympy.lambdify(cse=True)"] / seconds for name, seconds in times.items()}
    for name, call in (calls | fresh).items():
        print(f"{name:32}{1e3 * times[name]:8.2f}{ratios[name]:10.1f}{worst_error(call(), inputs):13.1e}")
    print(f"Target for the C kernel, {TARGET} times: {'met' if ratios['celestsym, C'] >= TARGET else 'MISSED'}")


if __name__ == "__main__":
    main()
