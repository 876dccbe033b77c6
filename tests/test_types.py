"""What a user's type checker sees."""

import os
import subprocess
import sys
from pathlib import Path

import celestsym as cs

ROOT = Path(__file__).parents[1]
SCRIPT = """\
import sympy as sp

import celestsym as cs
from celestsym import Equilibrium, Model, Verdict

x, y = sp.symbols("x y")


def points(model: Model) -> list[Equilibrium]:
    return list(model.equilibria({"mu": 0.01}))


points(cs.catalog.three_body())
points(cs.Potential(x**2 + y**2, [x, y]))
verdict: Verdict = cs.check("x^2", x**2, given=[x > 0], order={x: 2})
cs.series_root([x - y], {x: 0}, {y: 2})
cs.Hamiltonain  # attr-defined
cs.plot.countours  # attr-defined
cs.catalog.tree_body  # attr-defined
cs.catalog.three_body(spacial=True)  # call-arg
cs.plot.contours()  # call-arg
cs.kernel(x, [x], threads="2")  # arg-type
cs.prove(x > 0, budget="long")  # arg-type
count: int = cs.prove(x > 0)  # assignment
"""


def test_mypy_accepts_a_right_script_and_finds_each_slip(tmp_path):
    """On PYTHONPATH, mypy takes the package for an installed one, and so needs its py.typed."""
    (tmp_path / "user.py").write_text(SCRIPT + "".join(f"reveal_type(cs.{name})\n" for name in cs.__all__), "utf-8")
    (tmp_path / "mypy.ini").write_text("[mypy]\n[mypy-sympy.*]\nignore_missing_imports = True\n", "utf-8")
    command = [sys.executable, "-m", "mypy", "user.py"]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True, text=True
    )
    lines = run.stdout.splitlines()
    found = [(int(line.split(":")[1]), line.rsplit("[", 1)[1][:-1]) for line in lines if ": error:" in line]
    assert found == [(k, line.split("# ")[1]) for k, line in enumerate(SCRIPT.splitlines(), 1) if "# " in line], lines
    revealed = [line.split("Revealed type is ")[1] for line in lines if "Revealed type" in line]
    assert len(revealed) == len(cs.__all__)
    assert not [kind for kind in revealed if kind == '"Any"' or "*Any" in kind]


def test_the_import_is_lazy():
    code = "import sys, celestsym as cs; assert 'numpy' not in sys.modules; cs.load; assert 'sympy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
