import os
import platform
import re
import runpy
import shutil
import subprocess
import sys

import pytest
import sympy as sp

import celestsym as cs
from celestsym.kernels.bundle import KernelSpec, bundle
from celestsym.runtime import compiler

x, y, a = sp.symbols("x y a", real=True)
k, n = sp.symbols("k n", integer=True)
STRICT = ["-O2", "-Wall", "-Wextra", "-Werror", "-pedantic"]
V = -a / sp.sqrt(x**2 + y**2) ** 3 + sp.Piecewise((x, x > y), (y**2, True))
RING = sp.Sum(1 / sp.sqrt((x - sp.cos(k)) ** 2 + y**2), (k, 1, n))
SPECS = {
    "hessian": KernelSpec([V, sp.hessian(V, [x, y])], [x, y], [a]),
    "ring": KernelSpec([RING, sp.Matrix([sp.Derivative(RING, x)] * 5)], [x, y], [n]),
    "waves": KernelSpec(sp.sin(x) * sp.cos(x) + sp.exp(y) * sp.log(x), [x, y]),
    "pointwise": KernelSpec(RING, [x, y, n]),
    "constant": KernelSpec([-(2**71), sp.oo, sp.zeros(0, 2)], [x], [a]),
}
MAIN = """#include <stdio.h>
#include "orbit.h"
int main(void) {
    const double x[] = {1, 2}, y[] = {3, 5};
    double sum[2], matrix[8];
    orbit(2, x, y, 10, sum, matrix);
    printf("%g %g %g %g\\n", sum[0], sum[1], matrix[5], matrix[6]);
    return 0;
}
"""


def needs(program):
    return pytest.param(program, marks=pytest.mark.skipif(not shutil.which(program), reason=f"needs {program}"))


def write(directory, specs):
    for name, text in bundle("model", specs).items():
        (directory / name).write_text(text)


@pytest.mark.parametrize("cc", [needs("gcc"), needs("clang")])
def test_exported_c_is_strict_c99_and_runs_from_a_c_program(cc, tmp_path):
    cs.kernel([a * x + y, sp.Matrix([[0, x], [y, a]])], [x, y], [a], backend="numpy").export(tmp_path, "orbit")
    write(tmp_path, SPECS)
    (tmp_path / "main.c").write_text(MAIN)
    sources = ["-include", "kernels.h", "main.c", "orbit.c", "kernels.c"]
    subprocess.run([cc, "-std=c99", *STRICT, *sources, "-lm"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True) == "13 25 2 5\n"
    assert "orbit(x, y; a) -> scalar, 2 x 2. 2 operations." in (tmp_path / "orbit.h").read_text()


@pytest.mark.skipif(platform.machine() != "x86_64" or platform.libc_ver()[0] != "glibc", reason="needs libmvec")
@pytest.mark.parametrize("cc", [needs("gcc")])
@pytest.mark.parametrize("name", ["hessian", "ring", "waves"])
def test_the_loops_that_compute_are_vectorised(cc, name, tmp_path):
    write(tmp_path, {name: SPECS[name]})
    prelude = os.path.join(os.path.dirname(compiler.__file__), "vector_math.h")
    command = [cc, *compiler.FLAGS, "-mavx2", "-include", prelude, "-fopt-info-vec-optimized", "kernels.c"]
    report = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stderr
    lines = (tmp_path / "kernels.c").read_text().splitlines()
    loops = {at for at, line in enumerate(lines, 1) if "for (size_t i" in line and "const double" in lines[at]}
    assert loops
    assert loops <= {int(at) for at in re.findall(r"kernels.c:(\d+):\d+: optimized: loop vectorized", report)}


def test_a_hessian_takes_one_root_and_one_division_and_parameters_are_hoisted():
    potential = sp.exp(a) * (1 + y**2 / (x**2 + y**2)) / sp.sqrt(x**2 + y**2) ** 3
    text = bundle("model", {"hessian": KernelSpec(sp.hessian(potential, [x, y]), [x, y], [a])})["kernels.c"]
    before, loop = text.split("for (")
    assert (loop.count("sqrt("), loop.count(" / "), loop.count("pow("), loop.count("exp(")) == (1, 1, 0, 0)
    assert "exp(" in before


def test_any_symbol_name_works(tmp_path):
    names = ["lambda", "double", "y0", r"\omega_1", "x'", "α", "alpha", "*/ oops /*", '"""', "{0}", "n", "1", "a\nb"]
    symbols = [*map(sp.Symbol, names), sp.Dummy("d"), sp.Dummy("d")]
    f = cs.kernel(sum(i * symbol for i, symbol in enumerate(symbols)), symbols[:8], symbols[8:], backend="c")
    f.export(tmp_path, "odd")
    values = [2.0**i for i in range(len(symbols))]
    expected = sum(i * value for i, value in enumerate(values))
    assert f(*values) == runpy.run_path(str(tmp_path / "odd.py"))["odd"](*values) == expected
    assert not re.search("import.*(celestsym|sympy)|from celestsym", (tmp_path / "odd.py").read_text())


def test_the_text_does_not_depend_on_the_hash_seed():
    script = f"import runpy; m = runpy.run_path({__file__!r}); print(m['bundle']('model', m['SPECS']))"
    text = subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": "7"}, text=True)
    assert text == f"{bundle('model', SPECS)}\n"


@pytest.mark.parametrize("name", ["../up", "2x", "double", "lambda", "sin", "np", "len", "", None])
def test_a_name_that_c_or_python_cannot_take_is_refused(name, tmp_path):
    with pytest.raises(cs.Error, match="name"):
        cs.kernel(x, [x], backend="numpy").export(tmp_path, name)
    assert not list(tmp_path.iterdir())
