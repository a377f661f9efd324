import os

import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture
def gpu():
    import lastspike as ls

    if len(ls.devices()) == 1 and "gpu" not in os.environ.get("LASTSPIKE_REQUIRE", ""):
        pytest.skip("no GPU adapter; scripts/test installs one")
