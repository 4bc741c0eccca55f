"""These tests stand apart since they need more installed: `./dev ros` sees to that."""

import sys

import pytest
from harness import ROOT, Daemon

sys.path += [str(ROOT / "build-ros"), str(ROOT / "tests" / "system")]


def pytest_collection_modifyitems(items):
    """The longest begin first, so that the rest fill the time in which they wait."""
    items.sort(key=lambda item: item.path.name not in ("test_node.py", "test_ros2_flights.py"))


@pytest.fixture(scope="module")
def running():
    with Daemon("--r-min", 0.5, "--d-max", 1) as daemon:
        yield daemon


@pytest.fixture
def client(running):
    running.client.frame_id = ""
    running.client.reset()
    return running.client
