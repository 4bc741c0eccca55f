"""Lidars as settings, and what a real daemon makes of their scans."""

import numpy as np
import pytest
import spheremap
from harness import DAEMON, Daemon, run, run_json

AT = np.array([0.03, 0.07, 0.11])


def scan_of_room(half_sides, count=20000):
    """From the middle of a box, all round."""
    rays = np.random.default_rng(1).normal(size=(count, 3))
    return rays / np.abs(rays / half_sides).max(axis=1, keepdims=True)


@pytest.mark.parametrize(
    "lidars, cause",
    [
        (["vlp32"], '"vlp32" is not one of vlp16, '),
        (["vlp16,tilt=3"], '"tilt" is not one of name, lowest'),
        (["vlp16,pitch=steep"], 'pitch is "steep"; it must be a number from -360 to 360 degrees'),
        (["lowest=-91,highest=3"], "from -90 to 90 degrees"),
        (["lowest=20,highest=3"], "lowest below highest"),
        (["z=0.1"], "it needs a model"),
        (["z=0.1,vlp16"], "a model comes first"),
        (["vlp16,min-range=200"], "not below its max-range, 100 m"),
        (["vlp16", "vlp16,z=0.2"], "two are called vlp16; give each a name="),
        ([f"vlp16,name=n{number}" for number in range(9)], "at most 8"),
    ],
)
def test_a_wrong_lidar_is_named(lidars, cause):
    flags = [word for lidar in lidars for word in ("--lidar", lidar)]
    refused = run("--check-config", *flags, program=DAEMON)
    assert refused.returncode == 2 and cause in refused.stderr


def test_each_scan_is_taken_by_its_own_lidars_mount_and_ranges():
    rear = "lowest=-7,highest=52,name=rear,x=-0.5,yaw=180,min-range=1,max-range=6"
    with Daemon("--lidar", "os1-32, z=0.25", "--lidar", rear) as daemon:
        client = daemon.client
        client.insert_scan([(8, 0, 0)], AT + (0, 0, 0.25), wait=True)
        assert np.allclose(client.status().robot, AT)
        backwards = [*(AT - (0.5, 0, 0)), 0, 0, 1, 0]
        points = [(0.9, 0.3, 0), (4, 2, 0), (8, -2, 0)]
        receipt = client.insert_scan(points, backwards, lidar="rear", wait=True)
        status = client.status()
        assert np.allclose(status.robot, AT) and receipt.points_too_near == 1
        assert list(status.sensing.lidars) == ["os1-32", "rear"]
        ends = AT + [(8, 0, 0.25), (-4.5, -2, 0), (-8.5, 2, 0)]
        assert list(client.states(ends)) == [spheremap.OCCUPIED] * 2 + [spheremap.UNKNOWN]
        with pytest.raises(spheremap.InvalidRequestError, match="there are os1-32, rear"):
            client.insert_scan(points, AT, lidar="front")


@pytest.mark.parametrize(
    "flags, model, scans",
    [
        ([], "lidar", 1),
        (["--sensor-model", "octomap"], "octomap", 3),
        (["--prob-hit", "0.7"], "octomap", 3),
    ],
)
def test_a_new_wall_blocks_as_soon_as_the_chosen_model_says(flags, model, scans):
    with Daemon(*flags) as daemon:
        client = daemon.client
        for _ in range(6):
            client.insert_scan(scan_of_room((5, 2, 2)), AT, wait=True)
        blocked = []
        for _ in range(3):
            client.insert_scan(scan_of_room((2, 2, 2)), AT, wait=True)
            blocked.append(not client.check_path([AT, AT + (3, 0, 0)]))
        assert blocked.index(True) + 1 == scans
        assert run_json("status", "--connect", daemon.endpoint)[0]["sensing"]["model"] == model


def test_an_obstacle_does_not_wait_for_the_update_rate():
    with Daemon("--update-rate", "0.01") as daemon:
        client = daemon.client
        for _ in range(3):
            client.insert_scan(scan_of_room((5, 2, 2)), AT, wait=True)
        way = [AT, AT + (3, 0, 0)]
        watched = client.check_path(way, watch=100)
        assert watched.safe
        client.insert_scan(scan_of_room((2, 2, 2)), AT)
        while not (event := client.next_event(timeout=50)).watch_id:
            assert event.kind == "map_changed"
        assert event.watch_id == watched.watch_id and not client.check_path(way)
