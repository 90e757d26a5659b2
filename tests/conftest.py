import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which are other people's and not part of the project."""
    folder = os.environ.get("ICACORE_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set ICACORE_TEST_DATA to the folder of real recordings")
    return Path(folder)
