"""`celestsym new`: a small derivation to start from."""

from pathlib import Path

from celestsym.errors import Error
from celestsym.report.derivation import Derivation

_SCRIPT = '''"""A derivation. Build it with `celestsym build NAME.py`, then put your own model in its place."""

import sympy as sp

import celestsym as cs

paper = cs.Derivation("NAME")
r, L, k = sp.symbols("r L k", positive=True)
lam = sp.Symbol("lambda")

paper.section("The model")
V = paper.formula("V", L**2 / (2 * r**2) - k / r, tag="(1)")
model = cs.Potential(V, q=[r])

paper.section("Circular orbits")
(orbit,) = model.solve()
paper.formula("radius", orbit.point[r], tag="(2)")
paper.formula("characteristic", orbit.charpoly(lam), tag="(3)")

# What the paper prints goes beside what is derived, as LaTeX or as SymPy.
paper.check("(2)", r"\\frac{L^2}{k}", orbit.point[r])
paper.check("Stability", orbit.verify(nonlinear="stable"), note="Every circular orbit is stable.")

paper.kernel("potential", V, [r], params=[L, k])
'''


def new(name: str) -> Path:
    """Write NAME.py, and never over another file."""
    path = Path(name.removesuffix(".py") + ".py")
    text = _SCRIPT.replace("NAME", Derivation(path.stem).name)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise Error(f"{path} is not written: {error.strerror}. Choose another name.") from None
    return path
