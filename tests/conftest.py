import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# These start a process for each case or run in real time. `scripts/test --quick` leaves them out.
SLOW = ("cli", "grc", "radios", "web", "passband/test_passband_flags.py", "project/test_docs.py")


def pytest_collection_modifyitems(items):
    for item in items:
        if any(item.path.is_relative_to(Path(__file__).parent / each) for each in SLOW):
            item.add_marker("slow")


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """NEC's solutions are neither taken from the user's cache nor left in it."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def _vector_targets():
    from gnuradio.nullsteer import native

    return native.module.vector_targets()


@pytest.fixture(params=_vector_targets())
def vector_target(request):
    """Runs a test once for each instruction set that this machine has, and the scalar one."""
    from gnuradio.nullsteer import native

    native.module.force_vector_target(request.param)
    yield request.param
    native.module.force_vector_target("")


@pytest.fixture(scope="session")
def soapy_environment(tmp_path_factory):
    """An environment in which SoapySDR knows the test driver and no other."""
    folder = tmp_path_factory.mktemp("soapy")
    source = Path(__file__).parent / "support/soapy_driver.cc"
    compiler = ["c++", "-shared", "-fPIC", "-O1", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([*compiler, source, "-lSoapySDR", "-o", folder / "libtones.so"], check=True)
    return {**os.environ, "SOAPY_SDR_ROOT": str(folder), "SOAPY_SDR_PLUGIN_PATH": str(folder)}


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Works in an empty folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def new_york():
    """Its winter time is this machine's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        yield
    time.tzset()
