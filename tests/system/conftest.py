import pytest
import worlds
from harness import Daemon


@pytest.fixture(scope="session")
def rooms_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("maps") / "two rooms é.bt"
    path.write_bytes(worlds.bt_file(worlds.rooms()))
    return path


@pytest.fixture(scope="session")
def daemon(rooms_file):
    """Shared by the tests that change nothing."""
    with Daemon("--map", rooms_file, "--listen", "tcp://127.0.0.1:*") as running:
        yield running


@pytest.fixture
def own(rooms_file):
    """For a test that changes it."""
    with Daemon("--map", rooms_file) as running:
        yield running
