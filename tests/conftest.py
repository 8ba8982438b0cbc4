import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# HYPOTHESIS_PROFILE=long draws fresh cases; the default draws the same few on every run.
settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=300, derandomize=False
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(scope="session")
def shared():
    """The folder of test data that we may not redistribute."""
    folder = os.environ.get("FAST_HEVC_DATA")
    if not folder:
        pytest.skip("needs outside test data: set FAST_HEVC_DATA (see docs/testing.md)")
    return Path(folder)
