"""10⁴ traces of Sitnikov's monodromy matrix, beside heyoka's batch mode and SciPy's DOP853."""

import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import sympy as sp
from _timing import machine
from scipy.integrate import solve_ivp

import celestsym as cs
from celestsym.floquet.doubles import MonodromyInDoubles

try:
    import heyoka
except ImportError:
    heyoka = None

COUNT, SAMPLE, ROUNDS, THREADS = 10_000, 40, 15, 2
E, e = sp.symbols("E e", real=True)
HILL = cs.Hill(8 / (1 - e * sp.cos(E)) ** 3, E, 2 * sp.pi, dt=1 - e * sp.cos(E))
VALUES = np.linspace(0, 0.999, COUNT)
PICKED = np.linspace(0, COUNT - 1, SAMPLE).astype(int)


def trace(a, b, c, d, half):
    return 2 * (a * d + b * c) if half else a + d


def ours(half, threads):
    system = replace(HILL._system)
    if not half:
        vars(system)["reversor"] = None  # Hides the symmetry.
    doubles = MonodromyInDoubles(system, backend="c", threads=threads)
    return lambda values: doubles.trace([values])


def batched(half, threads, width):
    a, b, c, d = heyoka.make_vars("a", "b", "c", "d")
    r = 1 - heyoka.par[0] * heyoka.cos(heyoka.time)
    q = -8 * r**-2
    system = [(a, r * c), (b, r * d), (c, q * a), (d, q * b)]
    identity = np.repeat([[1.0], [0.0], [0.0], [1.0]], width, axis=1)
    integrators = [heyoka.taylor_adaptive_batch(system, identity) for _ in range(threads)]

    def call(values):
        batches = values.reshape(-1, width)
        states = np.empty((len(batches), 4, width))

        def work(first):
            own = integrators[first]
            state, pars = own.state, own.pars
            for k in range(first, len(batches), threads):
                own.set_time(0.0)
                state[:], pars[0] = identity, batches[k]
                own.propagate_until(np.pi if half else 2 * np.pi)
                states[k] = state

        with ThreadPoolExecutor(threads) as pool:
            helpers = [pool.submit(work, first) for first in range(1, threads)]
            work(0)
            for helper in helpers:
                helper.result()
        return trace(*states.transpose(1, 0, 2), half).ravel()

    return call


def dop853(value, half):
    def rates(t, x):
        r = 1 - value * np.cos(t)
        return r * x[2], r * x[3], -8 * x[0] / r**2, -8 * x[1] / r**2

    run = solve_ivp(rates, (0, np.pi if half else 2 * np.pi), [1.0, 0, 0, 1], "DOP853", rtol=3e-14, atol=1e-15)
    return trace(*run.y[:, -1], half)


def timed(call, *args):
    """The result, the wall time and this process's CPU time, in ms."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = call(*args)
    return result, 1e3 * (time.perf_counter() - wall), 1e3 * (time.process_time() - cpu)


def compare(half, threads, exact):
    makers = {"celestsym": (ours, half, threads)}
    if heyoka:
        widths = [heyoka.recommended_simd_size() * k for k in (1, 2, 4)]
        makers |= {f"heyoka, batches of {w}": (batched, half, threads, w) for w in widths if COUNT % w == 0}
    calls, cold, runs = {}, {}, {name: [] for name in makers}
    for name, maker in makers.items():
        with tempfile.TemporaryDirectory() as cache:
            os.environ["CELESTSYM_CACHE"] = cache
            if heyoka:
                heyoka.llvm_state.clear_memcache()
            calls[name], making, _ = timed(*maker)
            cold[name] = making + timed(calls[name], VALUES)[1]
    for _ in range(ROUNDS):
        for name, call in calls.items():
            runs[name].append(timed(call, VALUES))
    print(f"\n{'Half the' if half else 'The full'} period, {threads} thread{'s' * (threads > 1)}")
    print(f"{'':24}{'cold, ms':>10}{'wall, ms':>10}{'CPU, ms':>10}{'CPU ratio':>10}{'error':>10}")
    rows = {
        name: (f"{cold[name]:.0f}", *(statistics.median(run[k] for run in own) for k in (1, 2)), own[0][0][PICKED])
        for name, own in runs.items()
    }
    if threads == 1:
        found, wall, cpu = timed(lambda: [dop853(value, half) for value in VALUES[PICKED]])
        rows["DOP853, scaled"] = ("", wall * COUNT / SAMPLE, cpu * COUNT / SAMPLE, found)
    for name, (first, wall, cpu, found) in rows.items():
        ratio, error = cpu / rows["celestsym"][2], np.abs(found - exact).max()
        print(f"{name:24}{first:>10}{wall:10.1f}{cpu:10.1f}{ratio:10.2f}{error:10.1e}")


def main():
    print(machine())
    if heyoka:
        heyoka.llvm_state.set_diskcache_enabled(False)
    else:
        print("heyoka is not installed, and is left out.")
    exact = np.array([float(HILL.monodromy({e: sp.Rational(x)}, digits=18).trace()) for x in VALUES[PICKED]])
    for threads in (1, THREADS):
        for half in (False, True):
            compare(half, threads, exact)


if __name__ == "__main__":
    main()
