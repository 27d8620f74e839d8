import pytest


@pytest.fixture(autouse=True)
def own_home(here, monkeypatch, tmp_path_factory):
    monkeypatch.setenv("HOME", str(tmp_path_factory.getbasetemp()))  # shared, for GRC's cache
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(here))
