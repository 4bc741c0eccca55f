"""--memory-limit: with a state folder the map goes on growing, and without one it stops."""

from pathlib import Path

import numpy as np
import pytest
import spheremap
import worlds
from harness import DAEMON, Daemon, eventually, run

LIMIT = 2  # MB
STRETCH = 80  # metres of passage in a box


def stretch(number):
    """A passage along x whose rough walls leave little to compress."""
    voxels = np.full((4 * STRETCH, 32, 32), worlds.OCCUPIED, np.uint8)
    rough = np.random.default_rng(number).random((4 * STRETCH, 30, 30)) < 0.1
    voxels[:, 1:31, 1:31] = np.where(rough, worlds.OCCUPIED, worlds.FREE)
    voxels[:, 4:28, 4:28] = worlds.FREE
    return voxels, (STRETCH * number, 0, 0), 0.25


def has_blocks_on_disk(daemon):
    return "/cold-" in Path(f"/proc/{daemon.process.pid}/maps").read_text()


def answers(client, stretches):
    path = client.plan((1, 4, 4), (STRETCH * stretches - 1, 4, 4), smooth=True)
    return path.points.tobytes(), path.cost, client.status().free_voxels


def test_with_a_state_folder_it_grows_past_the_limit_and_answers_the_same(tmp_path):
    stretches = 7
    flags = "--resolution", 0.25, "--memory-limit", LIMIT, "--state-dir", tmp_path
    with Daemon(*flags) as held, Daemon("--resolution", 0.25) as free:
        for number in range(stretches):
            for daemon in held, free:
                daemon.client.insert_box(*stretch(number), wait=True)
        status = held.client.status()
        assert status.blocks_refused == 0 and not status.health.faults
        assert status.health.map_bytes < LIMIT << 20 < free.client.status().health.map_bytes
        eventually(lambda: has_blocks_on_disk(held))
        assert answers(held.client, stretches) == answers(free.client, stretches)

        held.stop()
        assert not [*tmp_path.glob("cold*")]
        held.start()
        assert held.client.status().health.map_bytes < LIMIT << 20
        assert answers(held.client, stretches)[2] == status.free_voxels
        held.client.insert_box(np.full((1, 32, 32), worlds.OCCUPIED), (40, 0, 0), 0.25, wait=True)
        with pytest.raises(spheremap.UnreachableError):
            answers(held.client, stretches)
        held.client.reset()
        held.client.insert_box(*stretch(0), wait=True)
        eventually(lambda: not has_blocks_on_disk(held))


def test_without_one_it_stops_growing_and_still_heeds_new_obstacles(rooms_file):
    with Daemon("--map", rooms_file, "--memory-limit", 2) as daemon:
        client = daemon.client
        assert not client.status().health.faults
        for number in range(1, 12):
            client.insert_box(*stretch(number), wait=True)
        full = client.status()
        assert full.blocks_refused > 0 and full.health.map_bytes < 2 << 20
        assert all(word in full.health.faults["memory_full"] for word in ("2 MB", "--state-dir"))
        assert client.plan(worlds.WEST, worlds.EAST).length > 30
        door = (np.argwhere(worlds.rooms()[40:41] == worlds.FREE) + (40.5, 0.5, 0.5)) / 4
        for _ in range(8):
            client.insert_scan(door - (8, 17, 2.5), (8, 17, 2.5), wait=True)
        with pytest.raises(spheremap.UnreachableError):
            client.plan(worlds.WEST, worlds.EAST)


def test_a_file_that_cannot_fit_is_refused_with_the_limit_that_it_needs(tmp_path):
    file = tmp_path / "long.bt"
    with Daemon("--resolution", 0.25) as daemon:
        daemon.client.clear((0, 0, 0), (1200, 1, 1), as_free=True, wait=True)
        assert run("export", "occupancy", file, "--connect", daemon.endpoint).returncode == 0
    check = "--map", file, "--memory-limit", 1, "--check-config"
    result = run(*check, program=DAEMON)
    assert result.returncode == 2 and "need a --memory-limit of 2 MB" in result.stderr
    assert run(*check, "--state-dir", tmp_path / "state", program=DAEMON).returncode == 0
