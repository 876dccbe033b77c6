"""Tests are repeatable, and neither read nor fill the user's kernel cache."""

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "celestsym", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("celestsym")


@pytest.fixture(scope="session", autouse=True)
def _own_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CELESTSYM_CACHE", str(tmp_path_factory.mktemp("kernels")))
        patch.setenv("MPLBACKEND", "Agg")
        patch.setenv("CELESTSYM_STRICT", "1")  # A witness that contradicts an engine raises.
        yield
