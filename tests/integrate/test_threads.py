import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp

import celestsym as cs

x, y, k = sp.symbols("x y k", real=True)
model = cs.Flow({x: y, y: -k * x})


@pytest.mark.parametrize("method", ["DOP853", "LSODA"])
def test_threads_get_their_own_trajectories_and_leave_the_warning_filters_alone(method):
    model.integrate([1, 0], [0, 1], {k: 1}, method=method)
    before, values = list(warnings.filters), [1, 2, 3, 4]
    result = cs.sweep(
        lambda value: model.integrate([1, 0], [0, 200], {k: value}, method=method)[-1][0], values, ThreadPoolExecutor(4)
    )
    assert result.values == pytest.approx(np.cos(200 * np.sqrt(values)), abs=1e-7)
    assert warnings.filters == before
