"""The Taylor method in C, against its NumPy version and SciPy, and the trace kernel that a derivation emits."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp
from sympy import cos, pi, sin

import celestsym as cs
from celestsym.floquet.doubles import MonodromyInDoubles
from celestsym.report.build import build

t, e, a = sp.symbols("t e a", real=True)
sitnikov = cs.Hill(8 / (1 - e * cos(t)) ** 3, t, 2 * pi, dt=1 - e * cos(t))
MIXED = [
    [-e, sp.exp(e * sin(t)), 0],
    [sp.atan(cos(t)), 0, sp.sqrt(2 + sin(3 * t + e))],
    [sin(t) ** 3, -1, sp.log(3 + cos(2 * t)) * sin(t) - 2],
]
SYSTEMS = {
    "sitnikov": sitnikov,
    "every rule": cs.Periodic(MIXED, t, 2 * pi),
    "four": cs.Periodic([[0, 0, 1, 0], [0, 0, 0, 1], [1 / (2 + e * cos(t)), e, 0, 2], [e, -1, -2, 0]], t, 2 * pi),
    "moving period": cs.Hill(30 + cos((1 + e) * t), t, 2 * pi / (1 + e)),
    "zero": cs.Periodic([[0]], t, 1 + e),
}
SCRIPT = """
import sympy as sp
import celestsym as cs

t, e, a, w = sp.symbols("t e a w", real=True)
d = cs.Derivation("paper")
d.define(w, 2 * a)
d.kernel("trace", cs.Hill(8 / (1 - e * sp.cos(t)) ** 3, t, 2 * sp.pi, dt=1 - e * sp.cos(t)), [e])
d.kernel("damped", cs.Periodic([[0, 1], [-w - e * sp.cos(t), -sp.Rational(1, 10)]], t, 2 * sp.pi), [e], [a])
d.kernel("square", e**2, [e])
"""
TRACES = {0.5: 1.9605841816642912105, 0.999: -0.73888095098362271605}


@pytest.mark.parametrize("name", SYSTEMS)
def test_c_and_numpy_give_the_same_matrices_and_counts(name):
    values = [np.random.default_rng(1).uniform(0, 0.99, (7, 11))]
    (fast, turns), (slow, expected) = (
        MonodromyInDoubles(SYSTEMS[name]._system, backend=backend).fundamental(values) for backend in ("c", "numpy")
    )
    assert np.allclose(fast, slow, rtol=1e-11, atol=1e-11) and np.array_equal(turns, expected)


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_a_singular_system_is_nan_and_spoils_no_neighbour(backend):
    found = MonodromyInDoubles(sitnikov._system, backend=backend).trace(
        [np.array([1, 0.5, -1.5, np.nan, np.inf, 0.999])]
    )
    assert np.isnan(found[[0, 2, 3, 4]]).all() and np.abs(found[[1, 5]] - list(TRACES.values())).max() < 1e-12


def test_a_hopeless_system_is_given_up_and_a_fast_one_is_not():
    found = cs.Hill(a, t, 1).trace({a: np.array([1e18, 1e9])})
    assert np.isnan(found[0]) and found[1] == pytest.approx(2 * np.cos(1e9**0.5), abs=1e-9)


def test_a_result_depends_neither_on_its_lane_nor_on_the_threads():
    values = np.random.default_rng(2).uniform(0, 0.999, 5000)
    one, three = (MonodromyInDoubles(sitnikov._system, backend="c", threads=n) for n in (1, 3))
    assert np.array_equal(one.trace([values]), three.trace([values[::-1]])[::-1])
    assert one.trace([values[7]]) == one.trace([values])[7] and one.trace([values[:0]]).shape == (0,)


def test_doubles_serve_up_to_a_millionth_from_collision():
    value = 1 - 2.0**-20
    exact = sitnikov.monodromy({e: sp.Rational(value)}, digits=16).trace()
    assert abs(sitnikov.trace({e: value}) - exact) < 1e-9


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("taylor")
    (root / "paper.py").write_text(SCRIPT)
    build([str(root / "paper.py")], root)
    return root / "paper"


def test_an_emitted_trace_with_a_parameter_and_a_name_meets_scipy(built):
    def rates(s, x):
        return [x[2], x[3], *(-(1.4 + 0.3 * np.cos(s)) * x[:2] - x[2:] / 10)]

    end = solve_ivp(rates, (0, 2 * np.pi), [1.0, 0, 0, 1], "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    assert cs.load(built).damped([0.1, 0.3], [[0.2], [0.7]])[1, 1] == pytest.approx(end[0] + end[3], abs=1e-11)


@pytest.mark.parametrize(
    ("source", "unwanted", "compiler"),
    [
        ("import celestsym; k = celestsym.load('.')", "sympy", ""),
        ("import celestsym; k = celestsym.load('.')", "sympy", "no-such-compiler"),
        ("import kernels as k", "celestsym", ""),
    ],
)
def test_an_emitted_trace_needs_no_sympy(built, source, unwanted, compiler):
    code = f"{source}; import sys; print(*k.trace([0.5, 0.999]), k.trace(0.5)); assert {unwanted!r} not in sys.modules"
    printed = subprocess.check_output([sys.executable, "-B", "-c", code], cwd=built, env={**os.environ, "CC": compiler})
    assert list(map(float, printed.split())) == pytest.approx([*TRACES.values(), TRACES[0.5]], abs=1e-12)


@pytest.mark.parametrize("compiler", [name for name in ("gcc", "clang") if shutil.which(name)])
def test_the_emitted_c_is_strict_c99_and_stands_alone(built, tmp_path, compiler):
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "kernels.h"\n'
        "int main(void) { double e[] = {0.5, 0.999}, a[2]; paper_trace(2, e, a);"
        ' printf("%.17g %.17g", a[0], a[1]); return 0; }\n'
    )
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{built}"]
    subprocess.run([compiler, *flags, "main.c", built / "kernels.c", "-lm"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([tmp_path / "a.out"])
    assert list(map(float, printed.split())) == pytest.approx(list(TRACES.values()), abs=1e-12)


@pytest.mark.parametrize(("args", "words"), [("[]", "depends on e"), ("[e, t]", "does not depend on t")])
def test_a_trace_kernel_names_the_argument_at_fault(tmp_path, args, words):
    (tmp_path / "paper.py").write_text(SCRIPT.replace("(t)), [e])", f"(t)), {args})"))
    with pytest.raises(cs.Error, match=words):
        build([str(tmp_path / "paper.py")], tmp_path)
