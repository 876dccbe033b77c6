import pytest

import celestsym as cs


def test_an_equilibrium_is_found_by_its_name():
    found = cs.catalog.three_body().equilibria({"mu": 0.01})
    assert [float(found["L5"].point[q]) for q in cs.catalog.three_body().q] == pytest.approx([0.49, -(0.75**0.5)])
    with pytest.raises(cs.Error, match=r"0 equilibria are named 'L6'.*L1"):
        found["L6"]
