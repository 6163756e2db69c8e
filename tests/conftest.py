import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data and the independent checker."""
    folder = os.environ.get("CHPD_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the reference data: set CHPD_REFERENCE to its folder")
    return Path(folder).resolve()
