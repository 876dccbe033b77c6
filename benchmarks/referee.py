"""The time of `celestsym check` on right manuscripts of 100 and 1000 equations, half of them definitions."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path


def section(k):
    """A potential, a derivative of it, a polynomial and its expansion."""
    return rf"""
    \begin{{equation}} U_{{{k}}} = \frac{{{k}}}{{\sqrt{{x^2 + y^2}}}} + x^2 y. \end{{equation}}
    \begin{{equation}}
    \frac{{\partial U_{{{k}}}}}{{\partial x}} = -\frac{{{k} x}}{{(x^2 + y^2)^{{3/2}}}} + 2 x y.
    \end{{equation}}
    \begin{{equation}} P_{{{k}}} = (x + {k} y)^2. \end{{equation}}
    \begin{{equation}} P_{{{k}}} - x^2 = {2 * k} x y + {k * k} y^2. \end{{equation}}
    """


with tempfile.TemporaryDirectory() as folder:
    paper = Path(folder, "paper.tex")
    for equations in (100, 1000):
        paper.write_text("".join(map(section, range(1, equations // 4 + 1))), "utf-8")
        start = time.perf_counter()
        run = subprocess.run([sys.executable, "-m", "celestsym", "check", paper], capture_output=True, text=True)
        print(f"{time.perf_counter() - start:6.1f} s  {(run.stdout or run.stderr).splitlines()[-1]}", flush=True)
