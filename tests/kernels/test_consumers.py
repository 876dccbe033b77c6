"""Exported kernels, run by the tools that they are for."""

import ctypes
import math
import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import nquad, quad, solve_ivp

import celestsym as cs

x, y, z, a, A = sp.symbols("x y z a A", real=True)
MATRIX = sp.Matrix([[x, a * y, 1], [x * y, A, sp.sin(x)]])
EXPECTED = [5.0, 2, 1.5, 1, 6, 7, math.sin(2), 13.0, 3, 2, 1, 12, 7, math.sin(3), 13.0, 2]
C_PROGRAM = r"""#include <stdio.h>
#include "sample.h"
int main(void) {
    double x[] = {2, 3}, y[] = {3, 4}, value[2], matrix[2][2][3], one, single[2][3];
    sample(2, x, y, 0.5, 7, value, &matrix[0][0][0]);
    for (int i = 0; i < 2; i++) {
        printf("%.17g ", value[i]);
        for (int k = 0; k < 6; k++) printf("%.17g ", matrix[i][k / 3][k % 3]);
    }
    sample_at(3, 4, 0.5, 7, &one, &single[0][0]);
    printf("%.17g %.17g", one, single[0][1]);
    return 0;
}"""
FORTRAN_PROGRAM = """program main
  use, intrinsic :: iso_c_binding
  use sample_module
  implicit none
  real(c_double) :: value(2), matrix(3, 2, 2), one, single(3, 2)
  call sample(2_c_size_t, [2d0, 3d0], [3d0, 4d0], 0.5d0, 7d0, value, matrix)
  call sample_at(3d0, 4d0, 0.5d0, 7d0, one, single)
  print *, value(1), matrix(:, :, 1), value(2), matrix(:, :, 2), one, single(2, 1)
end program"""


def run(directory, *command):
    if not command[0].startswith("./") and not shutil.which(command[0]):
        pytest.skip(f"there is no {command[0]}")
    return subprocess.run(command, cwd=directory, check=True, capture_output=True, text=True, timeout=60).stdout


@pytest.mark.parametrize(
    ("compiler", "file", "text", "flags"),
    [
        ("cc", "main.c", C_PROGRAM, ["-std=c99"]),
        ("c++", "main.cpp", C_PROGRAM, []),
        ("gfortran", "main.f90", FORTRAN_PROGRAM, ["-std=f2008", "sample.f90"]),
    ],
    ids=["C", "C++", "Fortran"],
)
def test_a_program_calls_both_entry_points(tmp_path, compiler, file, text, flags):
    cs.kernel([x * y + x + y - 6, MATRIX], [x, y], [a, A], backend="numpy").export(tmp_path, "sample")
    (tmp_path / file).write_text(text)
    run(tmp_path, "cc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-c", "sample.c")
    run(tmp_path, compiler, "-Wall", "-Werror", *flags, file, "sample.o", "-lm", "-o", "main")
    assert np.allclose([float(word) for word in run(tmp_path, "./main").split()], EXPECTED, rtol=1e-15)


def test_the_header_gives_the_formula_whatever_the_names(tmp_path):
    odd = sp.Symbol("b*/")
    cs.kernel(odd / sp.sqrt(x**2 + y**2), [x, y], [odd], backend="numpy").export(tmp_path, "pull")
    assert "out1 = b/sqrt(x**2 + y**2)" in (tmp_path / "pull.h").read_text()


def test_quad_integrates_a_kernel_with_no_python_between():
    bell = cs.kernel(sp.exp(-a * (x**2 + y**2)), [x, y], [a]).low_level_callable()
    assert quad(bell, -np.inf, np.inf, args=(0.0, 2.0))[0] == pytest.approx(math.sqrt(math.pi / 2))
    assert nquad(bell, [(-6, 6)] * 2, args=(2.0,))[0] == pytest.approx(math.pi / 2)
    with pytest.raises(cs.Error, match="one scalar output"):
        cs.kernel(MATRIX, [x, y], [a, A]).low_level_callable()


def test_solve_ivp_takes_a_field_and_its_jacobian():
    field = sp.Matrix([-a * (x - y**2), -y])
    fun, jac = cs.kernel(sp.Array(list(field)), [x, y], [a]), cs.kernel(field.jacobian([x, y]), [x, y], [a])
    result = solve_ivp(
        lambda t, s: fun(*s, 1e4), (0, 1), [0, 1], "Radau", jac=lambda t, s: jac(*s, 1e4), rtol=1e-10, atol=1e-12
    )
    assert result.njev > 0 and result.y[:, -1] == pytest.approx([math.exp(-2) / (1 - 2e-4), math.exp(-1)], rel=1e-8)


@pytest.mark.parametrize("compiled", [False, True], ids=["from Python", "exported"])
def test_rebound_takes_j2_as_an_additional_force(tmp_path, compiled):
    rebound = pytest.importorskip("rebound")
    rho, j2, inclination = sp.sqrt(x**2 + y**2 + z**2), 1e-4, 0.5
    potential = a * (3 * z**2 / rho**2 - 1) / (2 * rho**3)
    pull = cs.kernel(sp.Array([-potential.diff(s) for s in (x, y, z)]), [x, y, z], [a])
    if compiled:
        pull.export(tmp_path, "pull")
        run(tmp_path, "cc", "-O2", "-shared", "-fPIC", "pull.c", "-o", "pull.so", "-lm")
        function, out = ctypes.CDLL(str(tmp_path / "pull.so")).pull_at, (ctypes.c_double * 3)()

        def pull(*inputs):
            function(*map(ctypes.c_double, inputs), out)
            return out

    def force(pointer):
        body = pointer.contents.particles[1]
        ax, ay, az = pull(body.x, body.y, body.z, j2)
        body.ax, body.ay, body.az = body.ax + ax, body.ay + ay, body.az + az

    simulation = rebound.Simulation()
    simulation.add(m=1)
    simulation.add(a=1, inc=inclination)
    simulation.additional_forces = force
    simulation.integrate(20 * math.pi)
    regression = -1.5 * j2 * math.cos(inclination) * simulation.t
    assert math.remainder(simulation.particles[1].Omega, math.tau) == pytest.approx(regression, rel=5e-3)


@pytest.mark.parametrize("backend", ["numpy", "mpmath", "interval"])
def test_only_a_compiled_kernel_is_a_low_level_callable(backend):
    u = sp.Symbol("u")
    with pytest.raises(cs.Error, match="needs the C back end"):
        cs.kernel(u**2, [u], backend=backend).low_level_callable()
