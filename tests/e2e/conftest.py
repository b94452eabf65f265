import os

import pytest
from support import LARMOR


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left to make test-slow")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """Open MPI needs a TMPDIR for each worker; the kernel cache is the tests' own."""
    os.environ["TMPDIR"] = str(tmp_path_factory.mktemp("mpi"))
    os.environ["LARMOR_CACHE"] = str(tmp_path_factory.getbasetemp().parent / "kernels")
    os.environ.update(OMPI_MCA_mpi_yield_when_idle="1", OMPI_MCA_odls_base_sigkill_timeout="0")
    os.environ.update(LARMOR=str(LARMOR), MPLBACKEND="agg")
    os.environ["LARMOR_TUNE"] = "no"
    for name in ("LARMOR_CC", "LARMOR_ARCH"):
        os.environ.pop(name, None)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
