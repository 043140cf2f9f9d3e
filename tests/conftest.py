import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

import xmobility as xm

from .helpers import DATA_FOLDER

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


os.environ["MPLBACKEND"] = "agg"
pytest.register_assert_rewrite("tests.doc_claims")


def pytest_collection_finish():
    # The imports leave millions of objects, which each full collection would walk again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def mexico():
    return xm.datasets.mexico()


@pytest.fixture
def us():
    return xm.datasets.us_income()


@pytest.fixture(scope="session")
def real_data():
    if not DATA_FOLDER.is_dir():
        pytest.skip("set XMOBILITY_DATA to the folder of public data sets")
    return DATA_FOLDER
