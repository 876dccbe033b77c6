"""The time to a loaded kernel's first result, a kernel's temporaries, and the build time of long kernels."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numpy as np
import sympy as sp
from _timing import machine

import celestsym as cs

LOAD = """import time, numpy
start = time.perf_counter()
import celestsym as cs
kernel = cs.load("j2").hessian
kernel(*[1.0] * len(kernel._signature.names))
print(time.perf_counter() - start)"""

x, y = sp.symbols("x y", real=True)


def main():
    print(machine())
    times = [float(subprocess.check_output([sys.executable, "-c", LOAD])) for _ in range(6)]
    print(f'cs.load("j2") to its first result, after import numpy: {times[0]:.3f} s cold, {min(times):.3f} s cached')
    kernel, out = cs.kernel(x * y, [x, y], backend="c"), np.empty(10**7)
    for kind in ("float64", "float32", "int64"):
        points = np.ones(len(out), kind)
        tracemalloc.start()
        kernel(points, points, out=out)
        print(f"Temporaries for 1e7 points in {kind}: {tracemalloc.get_traced_memory()[1] / 1e6:.2f} MB")
        tracemalloc.stop()
    for terms in (143, 1430, 14300):
        masses = sp.Add(*(k / sp.sqrt((x - k) ** 2 + (y + k) ** 2) for k in range(1, terms + 1)))
        start = time.perf_counter()
        count = cs.kernel(masses, [x, y], backend="c")._routine.program.operation_count
        print(f"Building {count} operations: {time.perf_counter() - start:.2f} s", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["CELESTSYM_CACHE"] = cache
        main()
