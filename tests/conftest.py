import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def provider_files():
    """The folder of real provider downloads, which are not ours to distribute."""
    folder = os.environ.get("JUPYTER_PCMCI_TEST_DATA")
    if not folder:
        pytest.skip("JUPYTER_PCMCI_TEST_DATA does not name the folder of provider files")
    return Path(folder)


@pytest.fixture(params=["by test", "by family"])
def fast_kernel(request, monkeypatch):
    """Each of ParCorr's two in turn. Left alone, a table as small as a test's gets only the first."""
    if request.param == "by family":
        monkeypatch.setattr("jupyter_pcmci.independence.parcorr.tester._FEWEST_NODES", 0)
