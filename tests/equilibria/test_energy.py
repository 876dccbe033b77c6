"""The energy of an equilibrium, against Jacobi's constant at L4."""

import pytest
import sympy as sp

import celestsym as cs

model = cs.catalog.three_body(radiation=1)
(x, y), (mu, q1) = model.q, model.parameters


def test_jacobis_constant_at_l4_in_symbols_and_numbers():
    exact = model.at({x: sp.S.Half - mu, y: sp.sqrt(3) / 2, q1: 1})
    assert sp.expand(-2 * exact.energy) == 3 - mu + mu**2
    assert abs(-2 * model.near({x: 0.4, y: 0.9}, {mu: 0.1, q1: 1}).energy - sp.Rational(291, 100)) < 1e-28


def test_radiation_lowers_jacobis_constant_at_first_order():
    epsilon = sp.Symbol("epsilon", real=True)
    series = model.subs({q1: 1 - epsilon}).at({x: sp.S.Half - mu, y: sp.sqrt(3) / 2}, order={epsilon: 1})
    assert sp.expand(-2 * series.energy - (3 - mu + mu**2 - 2 * epsilon * (1 - mu))) == 0


def test_where_writes_the_potential_out():
    assert model.potential.subs(model.where).free_symbols == {x, y, mu, q1}


def test_a_flow_has_no_energy():
    with pytest.raises(cs.Error, match="no potential"):
        _ = cs.Flow({x: -x}).at({x: 0}).energy
