"""Newton–Raphson basins at 1024 × 1024: the whole call, beside a plain NumPy iteration of the same map."""

import time

import numpy as np
import sympy as sp
from _timing import machine, medians
from matplotlib.figure import Figure

import celestsym as cs

model, values = cs.catalog.three_body(), {"mu": 0.3}


def ours():
    cs.plot.basins(model, {"x": (-2, 2), "y": (-2, 2)}, values, ax=Figure().add_subplot())


x, y = sp.symbols("x y")
V = -(x**2 + y**2) / 2 - 0.7 / sp.sqrt((x + 0.3) ** 2 + y**2) - 0.3 / sp.sqrt((x - 0.7) ** 2 + y**2)
parts = sp.lambdify([x, y], [V.diff(*by) for by in ([x], [y], [x, x], [x, y], [y, y])], cse=True)


def plain():
    u, v = (side.ravel() for side in np.meshgrid(*[np.linspace(-2, 2, 1024)] * 2))
    for _ in range(500):
        f, g, a, b, d = parts(u, v)
        du, dv = (d * f - b * g) / (a * d - b * b), (a * g - b * f) / (a * d - b * b)
        going = np.abs(du) + np.abs(dv) > 2e-11
        u, v = (u - du)[going], (v - dv)[going]


print(machine())
start = time.perf_counter()
ours()
print(f"first call               {time.perf_counter() - start:.2f} s")
with np.errstate(all="ignore"):
    times = medians({"celestsym": ours, "lambdify, iteration only": plain}, rounds=3, repeats=1)
for name, seconds in times.items():
    print(f"{name:24} {seconds:.2f} s  {seconds / times['celestsym']:.1f}×")
