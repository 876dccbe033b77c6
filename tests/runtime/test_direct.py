import copy
import gc
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_array_equal

import celestsym as cs

x, y, a = sp.symbols("x y a", real=True)


@pytest.fixture
def f():
    return cs.kernel([a * x + y, [x, y, a]], [x, y], [a], backend="c")


def test_simple_calls_do_not_pass_through_python(f):
    f._general = None
    value, row = f(1, np.float64(2), 3.0)
    assert (type(value), value, row.tolist()) == (np.float64, 5, [1, 2, 3])
    assert_array_equal(f(np.ones((2, 2)), np.ones((2, 2)), 3, out=None)[0], np.full((2, 2), 4.0), strict=True)


def test_no_path_leaks_or_steals_a_reference(f):
    u, number, out, narrow = np.ones(4), float("1.5"), (np.empty(4), np.empty((4, 3))), np.empty((4, 2))

    def calls():
        for _ in range(200):
            f(number, number, number), f(u, u, number), f(u, u, number, out=out), f(u, number, number)
            f(u, u, 0.0, out=(u, out[1]))
            with pytest.raises(cs.Error):
                f(u, u, number, out=(out[0], narrow))
        gc.collect()
        return [sys.getrefcount(thing) for thing in (f, u, number, out, *out, narrow)]

    before = calls()
    tracemalloc.start()
    after = calls()
    # CPython's bounded cache of attributes keeps the names that C code looked up, which would pass for a leak.
    getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
    left = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert after == before
    assert left < 3000


def test_a_small_out_may_overlap_an_input(f):
    u = np.arange(41.0)
    f(u[:-1], np.ones(40), 2.0, out=(u[1:], row := np.empty((40, 3))))
    assert_array_equal(u[1:], 2 * np.arange(40) + 1)
    assert_array_equal(row[:, 0], np.arange(40))


@pytest.mark.parametrize(
    "first", [None, 1.0, [0.0] * 4, np.empty(3), np.empty(4, "f4"), np.empty(4, ">f8"), np.broadcast_to(0.0, 4)]
)
def test_an_unfit_out_is_refused(f, first):
    for out in (first, np.empty((4, 3))), (first,), ():
        with pytest.raises(cs.Error, match="out must be"):
            f(np.ones(4), np.ones(4), 1.0, out=out)


def test_odd_inputs_take_the_general_path(f):
    assert f(np.array(1.0), np.array(2.0), 3)[0] == 5
    assert f(np.empty(0), np.empty(0), 3)[1].shape == (0, 3)
    assert f(np.ones(2), np.ones((2, 1)), 3)[0].shape == (2, 2)
    assert f(1.0, 2.0, 3.0, out=(np.empty(()), np.empty(3)))[0] == 5
    with pytest.raises(cs.Error, match="real number"):
        f(np.ones(2, complex), np.ones(2), 3)
    with pytest.raises(TypeError):
        f(1.0, 2.0, 3.0, where=True)


def test_copies_outlive_the_original_and_a_pickle_works_in_another_process():
    f = cs.kernel(a * x + y, [x, y], [a], backend="c")
    copies, pickled = [copy.copy(f), copy.deepcopy(f)], pickle.dumps(f)
    del f
    gc.collect()
    assert [each(1, 2, 3) for each in copies] == [5, 5]
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(1, 2, 3))"
    assert subprocess.check_output([sys.executable, "-c", script], input=pickled) == b"5.0\n"
