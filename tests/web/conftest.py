import pytest
from support.attic import RATE_HZ, WIRES, attic
from support.browser import chromium
from support.files import write_array, write_sigmf
from support.serving import Server


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    folder = tmp_path_factory.mktemp("attic")
    return write_sigmf(folder / "attic.sigmf-meta", attic(), sample_rate=RATE_HZ)


@pytest.fixture(scope="session")
def array(tmp_path_factory):
    return write_array(tmp_path_factory.mktemp("array") / "array.yaml", WIRES)


@pytest.fixture(scope="module")
def browser():
    """No longer, since Playwright holds this thread's event loop."""
    with chromium() as opened:
        yield opened


@pytest.fixture
def served(tmp_path, recording, array):
    with Server(tmp_path / "kept", recording, "--array", array) as server:
        yield server
