"""A unit or a mask is never dropped on the way in."""

import runpy

import numpy as np
import pytest
import sympy as sp
from astropy import units
from astropy.table import Column
from astropy.utils.masked import Masked

import celestsym as cs

x, y, k, t = sp.symbols("x y k t", real=True)
flow, hill = cs.Flow({x: y, y: -k * x}), cs.Hill(k + sp.cos(t), t, 2 * sp.pi)
masked = np.ma.array([1.0, 2.0], mask=[False, True])
PAIRS = [[1, 2] * units.deg, [1 * units.deg, 2 * units.deg], Column([1, 2], unit="km"), masked, list(masked)]
PAIRS += [Masked(masked.data, masked.mask)]
TAKERS = {
    "c": lambda pair: cs.kernel(2 * x, [x])(pair),
    "nested": lambda pair: cs.kernel(2 * x, [x])([pair]),
    "numpy": lambda pair: cs.kernel(k * x, [x], [k], backend="numpy")(1, pair),
    "mpmath": lambda pair: cs.kernel(2 * x, [x], digits=20)(pair),
    "interval": lambda pair: cs.kernel(2 * x, [x], backend="interval")((pair, 3)),
    "state": lambda pair: flow.integrate(pair, [0, 1], {k: 1}),
    "times": lambda pair: flow.integrate([1, 0], pair, {k: 1}),
    "trace": lambda pair: hill.trace({k: pair}),
    "table": lambda pair: cs.table(flow, {k: pair}),
}


@pytest.mark.parametrize("name", TAKERS)
def test_units_and_masks_are_refused(name):
    for pair in PAIRS:
        with pytest.raises(cs.Error, match=r"has the unit|masked entries"):
            TAKERS[name](pair)


@pytest.mark.parametrize("value", [90 * units.deg, 5 * units.percent, np.ma.masked])
def test_a_parameter_has_neither(value):
    for call in (flow.subs, flow.equilibria, hill.trace, hill.monodromy):
        with pytest.raises(cs.Error, match=r"has the unit|masked entries"):
            call({k: value})


def test_an_exported_module_refuses_them_too(tmp_path):
    cs.kernel(2 * x, [x]).export(tmp_path, "twice")
    twice = runpy.run_path(tmp_path / "twice.py")["twice"]
    for pair in PAIRS:
        with pytest.raises(ValueError, match=r"has the unit|masked entries"):
            twice(pair)


def test_an_empty_mask_and_a_pure_number_are_taken():
    for pair in (np.ma.array([1.0, 2.0]), [1, 2] * units.one, Column([1, 2])):
        assert cs.kernel(2 * x, [x])(pair).tolist() == [2, 4]
