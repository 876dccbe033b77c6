import numpy as np
import pytest

from celestsym.roots.corrector import corrected


def square_roots(squares):
    return lambda x, rows: np.stack([x**2 - np.array(squares)[rows, None], 2 * x], axis=-1)


def test_each_row_has_its_own_root_and_a_failure_spoils_no_other():
    roots = corrected(square_roots([2, -1, 9, 4, 0]), np.array([[1.0], [0.7], [-2], [0], [0]]), 12)
    assert roots[:, 0] == pytest.approx([2**0.5, np.nan, -3, np.nan, 0], nan_ok=True, abs=1e-15)


def test_an_iteration_that_wanders_is_dropped_on_request():
    def sine(x, rows):
        return np.stack([np.sin(x), np.cos(x)], axis=-1)

    start = np.array([[1.2]])
    assert np.sin(corrected(sine, start, 30)) == pytest.approx(0, abs=1e-12)
    assert np.isnan(corrected(sine, start, 30, size=10, contracting=True))
