"""The shipped kernels, against values computed apart from the project."""

import numpy as np
import pytest

import celestsym as cs


def test_the_j2_kernels_give_the_reference_minors():
    j2, point = cs.load("j2"), (1.3050688612781013, 0.820292838304563031, 1.0, 1.0, 1.0)
    assert np.allclose(j2.gradient(*point), 0, atol=1e-15)
    assert j2.D1(*point) == pytest.approx(0.184924582848964, rel=1e-13)
    assert j2.D2(*point) == pytest.approx(0.0926155078659533, rel=1e-13)
    assert j2.hessian([1.0, 2.0], 0.1, 1.0, 1.0, 1.0).shape == (2, 2, 2)
