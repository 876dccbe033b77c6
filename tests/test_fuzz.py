"""A seeded slice of `make fuzz`."""

import runpy
from pathlib import Path

import pytest

FUZZ = runpy.run_path(str(Path(__file__).parent.parent / "fuzz/run.py"))
CASES = FUZZ["cases"]()


@pytest.mark.parametrize("name", CASES)
def test_the_first_seeds_find_nothing_and_are_not_all_refused(name):
    assert sum(FUZZ["answered"](CASES[name], seed) for seed in range(3))
