import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real files, which are not ours to distribute."""
    folder = os.environ.get("SKGEOINV_TEST_DATA")
    if not folder:
        pytest.skip("SKGEOINV_TEST_DATA does not name a folder of real data files")
    return Path(folder)
