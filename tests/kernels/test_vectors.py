"""The vector code, at each width that this machine can run, against NumPy and mpmath."""

import platform
import shutil
import threading
import tracemalloc
from functools import reduce

import mpmath
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import celestsym as cs
from celestsym.kernels import vectors

x, y, a = sp.symbols("x y a", real=True)
k = sp.Symbol("k", integer=True)
NARROWER = ["gcc -mno-avx512f", "gcc -DNARROW", "gcc -mno-avx"] if platform.machine() == "x86_64" else []
EDGES = np.array([0.0, -0.0, np.inf, -np.inf, np.nan, -1.0, 5e-324, 1e-310, 1e-300, 1.7e308, 1e9, 1.1e9, -1e22])


@pytest.fixture(params=["gcc", "clang", *NARROWER])
def compiler(request, monkeypatch):
    if not shutil.which(request.param.split()[0]):
        pytest.skip(f"{request.param} is not installed")
    monkeypatch.setenv("CC", request.param)


def test_roots_and_sines_are_right_at_the_edges_and_between(compiler):
    # The terms of a sum take turns at the divider and the estimate. These are all zero but one.
    turns = [sp.Sum(sp.KroneckerDelta(k, j) / sp.sqrt(abs(x) + (k - j) ** 2), (k, 0, 2)) for j in range(3)]
    f = cs.kernel([*turns, 1 / sp.sqrt(x), sp.sin(x), sp.cos(x)], [x], backend="c")
    random = np.random.default_rng(0)
    u = np.r_[EDGES, 10 ** random.uniform(-320, 308, 3000), random.uniform(-9, 9, 3000), np.pi / 2 * np.arange(1, 99)]
    u = np.r_[u, np.pi / 2 * random.integers(1, 6e8, 1000), np.outer([1e-38, 3.4e38], np.linspace(0.9, 1.3, 99)).flat]
    with np.errstate(all="ignore"):
        expected = *[1 / np.sqrt(abs(u))] * 3, 1 / np.sqrt(u), np.sin(u), np.cos(u)
    for found, wanted in zip(f(u), expected, strict=True):
        assert_allclose(found, wanted, rtol=4 * 2.0**-52)
        assert_array_equal(np.signbit(found[:2]), np.signbit(wanted[:2]))


def test_an_angle_is_right_in_every_octant_and_at_the_edges(compiler):
    random = np.random.default_rng(0)
    sizes = np.c_[random.normal(size=(2, 9000)), [[1], [-1]] * 10 ** random.uniform(-320, 308, (2, 9000))]
    u, v = np.c_[sizes, np.reshape(np.meshgrid(*[np.r_[EDGES, -EDGES]] * 2), (2, -1))]
    found = cs.kernel(sp.atan2(y, x), [x, y], backend="c")(u, v)
    assert_allclose(found, np.arctan2(v + 0.0, u), rtol=3 * 2.0**-52, atol=1e-322)


def test_a_special_case_changes_no_other_points_result(compiler):
    pull = sp.Sum(1 / sp.sqrt(y**2 * k), (k, 1, 3))
    f = cs.kernel([sp.exp(x), sp.log(x), sp.log(1 + x), sp.cbrt(x), sp.sin(sp.exp(x) + y), pull], [x, y], backend="c")
    random = np.random.default_rng(0)
    u = np.r_[np.arange(1.0, 3) ** 3, 10 ** random.uniform(-280, 1, 3000), random.uniform(0, 20, 6000)]
    ordinary = np.array(f(u, u + 1))
    places = np.r_[0, np.sort(random.integers(0, 5000, 2 * len(EDGES) - 2)), len(u)]
    mixed = np.insert(u, places, np.r_[EDGES, -EDGES[::-1]])
    found = np.array(f(mixed, np.insert(u + 1, places, np.r_[EDGES[::-1], EDGES])))
    assert_array_equal(np.delete(found, places + np.arange(len(places)), axis=1), ordinary)
    cubes = np.arange(1.0, 10**4) ** 3
    for v in (mixed, 10 ** random.uniform(-320, 308, 5000), np.linspace(-750, 750, 5000), cubes):
        with np.errstate(all="ignore"):
            expected = np.exp(v), np.log(v), np.log1p(v), np.where(v < 0, np.nan, np.cbrt(v))
        assert_allclose(f(v, 1.0)[:4], expected, rtol=4 * 2.0**-52, atol=5e-324)
    assert_allclose(f(1e-35, np.r_[np.ones(99), 1e-30, np.ones(99)])[5][99], 1e30 * (1 + 2**-0.5 + 3**-0.5), 1e-15)


def test_a_long_case_is_skipped_only_where_no_point_needs_it():
    def series(u, first):
        return reduce(lambda inner, j: inner * u + sp.Rational(1, j), range(first, first + 30), sp.sin(u))

    shared = series(y, 5)
    inner = sp.Piecewise((series(x, 1), y < 0.5), (series(x, 2) + shared, True))
    outputs = [sp.Piecewise((inner, x < 0), (series(x * y, 3), x < 0.5), (series(x, 4), a > 0), (1, True)), shared]
    fast, slow = (cs.kernel(outputs, [x, y], [a], backend=backend) for backend in ("c", "numpy"))
    assert fast._source({2}).count("if (any_flag(needed") >= 4
    u, v = np.random.default_rng(0).uniform(-1, 1, (2, 200))
    for points in (u, np.sort(u), np.r_[np.nan, np.sort(u)[1:]]):
        for value in (-1.0, 1.0):
            assert_allclose(fast(points, v, value), slow(points, v, value), rtol=1e-12, atol=1e-15)


def test_a_result_does_not_depend_on_its_place_in_the_array(compiler):
    pull = sp.Sum(a / sp.sqrt((x - sp.cos(k)) ** 2 + y**2), (k, 1, 5)) + sp.sin(x * y)
    deep = reduce(lambda inner, _: 1 / (1 + inner**2) + y, range(8), pull)  # More stages than there are.
    outputs = [deep + sp.Sum(1 / (k + deep**2), (k, 1, 4)), sp.Derivative(pull, x, x), sp.Array([x, sp.exp(y)])]
    f = cs.kernel(outputs, [x, y], [a], backend="c")
    assert "stride + 7" in f._source({2})
    u, v = np.random.default_rng(0).uniform(0.1, 2, (2, 400))
    whole = f(u, v, 0.5)
    exact = cs.kernel(outputs, [x, y, a], digits=20)(u[:3], v[:3], 0.5)
    for found, wanted in zip(whole, exact, strict=True):
        assert_allclose(found[:3], wanted.astype(float), rtol=1e-13)
    for start in range(9):
        for count in (1, 2, 7, 8, 9, 17, 24, 31, 257, 391):
            memory = [np.full((count + 18, *own), -7.0) for own in ((), (), (2,))]
            part = slice(start, start + count)
            f(u[part], v[part], 0.5, out=tuple(block[part] for block in memory))
            for block, wanted in zip(memory, whole, strict=True):
                assert_array_equal(block[part], wanted[part])
                assert (np.delete(block, part, axis=0) == -7).all()


@pytest.mark.parametrize("offsets", [(0, 0), (3, 3), (1, 2)])
@pytest.mark.parametrize("threads", [1, 3])
def test_large_results_are_whole_at_any_alignment(offsets, threads):
    size = 2**21 + 5
    u, memory = np.arange(size, dtype=float), np.zeros((2, size + 11))
    out = tuple(row[offset : offset + size] for row, offset in zip(memory, offsets, strict=True))
    cs.kernel([x + 1, x * x + 2], [x], backend="c", threads=threads)(u, out=out)
    assert_array_equal(out, [u + 1, u * u + 2])
    assert np.count_nonzero(memory) == 2 * size


def test_what_is_kept_for_one_parameter_is_not_used_for_another():
    f = cs.kernel([x / a, sp.Sum(sp.cos(a * k) * x**k, (k, 0, 3))], [x], [a], backend="c")
    assert [f(1.0, value)[0] for value in (0.0, -0.0, 2.0, 2.0, 4.0)] == [np.inf, -np.inf, 0.5, 0.5, 0.25]
    u, right = np.linspace(0.5, 1, 50_000), {}

    def work(value):
        wanted = np.polyval(np.cos(value * np.arange(3, -1, -1)), u)
        right[value] = all(np.allclose(f(u, value)[1], wanted) for _ in range(20))

    threads = [threading.Thread(target=work, args=(value,)) for value in (1.0, 2.0, 3.0)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert right == {1.0: True, 2.0: True, 3.0: True}


def test_a_long_sum_of_differences_keeps_its_digits():
    f = cs.kernel(sp.Sum(3 * sp.cos(k * x) - 3 * sp.exp(-k * x) + k * x, (k, 1, 20_000)), [x], backend="c")
    with mpmath.workdps(30):
        steps = [j * mpmath.mpf(1e-9) for j in range(1, 20_001)]
        exact = mpmath.fsum(3 * mpmath.cos(u) - 3 * mpmath.exp(-u) + u for u in steps)
    assert f(1e-9) == pytest.approx(float(exact), rel=1e-12)


def test_the_text_of_a_long_kernel_is_cached_and_checked(tmp_path, monkeypatch):
    monkeypatch.setenv("CELESTSYM_CACHE", str(tmp_path))
    written, source = [], vectors.source
    monkeypatch.setattr(vectors, "source", lambda *recipe: written.append(1) or source(*recipe))

    def value(last, params=(a,)):
        total = sum(n / (x + n * a) for n in range(1, 60)) + last
        return cs.kernel(total, [x, a][: 2 - len(params)], params, backend="c")(0.0, 1.0)

    assert [value(sp.pi), value(sp.pi), len(written)] == pytest.approx([59 + np.pi, 59 + np.pi, 1])
    (entry,) = tmp_path.glob("*.text")
    entry.write_bytes(entry.read_bytes()[:999])
    assert [value(sp.pi), len(written)] == pytest.approx([59 + np.pi, 2])
    assert [value(sp.E), value(sp.E, ()), len(written)] == pytest.approx([59 + np.e, 59 + np.e, 4])


@pytest.mark.parametrize("backend", ["c", "numpy"])
def test_an_out_that_is_strided_or_in_place_needs_no_copy_of_its_size(backend):
    f = cs.kernel([x + y, x - y], [x, y], backend=backend)
    table = np.random.default_rng(0).random((10**6, 2))
    for points in (table, np.asfortranarray(table)):
        u, v = points.T
        wanted = u + v, u - v
        tracemalloc.start()
        f(u, v, out=(v, u))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert_array_equal((v, u), wanted)
        assert peak < u.nbytes / 4


@pytest.mark.parametrize("shape", [(200_000,), (3, 70_000), (700, 300)])
def test_a_large_out_may_overlap_its_inputs_in_any_way(shape):
    f = cs.kernel(2 * x + y, [x, y], backend="c")
    views = [lambda t: t[1:], lambda t: t[:-1], lambda t: t[:0:-1], lambda t: t[1:][..., ::-1], lambda t: t[1:2]]
    for target in views[:4]:
        for view in views:
            table = np.random.default_rng(0).random(shape)
            wanted = 2 * view(table) + target(table)
            assert_array_equal(f(view(table), target(table), out=target(table)), wanted)
