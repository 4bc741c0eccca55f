"""The mission that the samples in states/ hold. Run this to make the sample of today's format."""

import contextlib
import shutil
import sqlite3
import tempfile
from pathlib import Path

import drifting
import numpy as np
import worlds
from harness import Daemon

SAMPLES = Path(__file__).parent / "states"
TUNNEL = np.array([0, 60, 0])


def furnish(client):
    """A mission with something of every kind."""
    client.frame_id = "odom"
    client.insert_box(worlds.rooms(), (0, 0, 0), worlds.VOXEL)
    client.set_robot_pose(worlds.WEST)
    client.set_home((4, 4, 2))
    client.add_sphere_zone("crane é", (15, 10, 2), 1.5)
    client.add_band("low", max_z=4, lifetime=1e6)
    client.insert_camera(worlds.WEST, 1.5, 1, 8)
    client.set_defaults(r_min=0.9)


def expect_furnished(client):
    status = client.status()
    assert (status.frame_id, status.resolution, status.r_min) == ("odom", worlds.VOXEL, 0.9)
    assert tuple(status.home) == (4, 4, 2)
    centres = (np.argwhere(np.ones((128, 80, 20))) + 0.5) * worlds.VOXEL
    away = np.linalg.norm(centres - (15, 10, 2), axis=1) > 2
    assert (client.states(centres)[away] == worlds.rooms().ravel()[away]).all()
    zones = {zone.name: zone for zone in client.zones()}
    assert zones["crane é"].size[0] == 3 and client.states([(15, 10, 2)]) == worlds.OCCUPIED
    assert zones["low"].max_z == 4 and 0.99e6 < zones["low"].lifetime <= 1e6 + 1
    assert sum(segment.seen_voxels for segment in client.coverage()) > 500
    assert client.plan(worlds.EAST, status.home).length > 30


def add_flight(client):
    """From format 2 on: a flight that veers, beside the rooms, of which the start is corrected."""

    def beside(point):
        return drifting.believed(point) + TUNNEL

    drifting.fly(client, beside, lambda x: client.set_robot_pose(beside(drifting.TRUE[x, :3])))
    client.correct_poses(drifting.STAMPS[:9], drifting.TRUE[:9, :3] + TUNNEL, wait=True)


def format_of(file):
    with contextlib.closing(sqlite3.connect(file)) as database:
        [(version,)] = database.execute("PRAGMA user_version")
    return version


def make_sample():
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--resolution", worlds.VOXEL, "--name", "sample", "--takeoff-radius", 4]
        with Daemon("--state-dir", folder, *flags) as daemon:
            daemon.client.frame_id = "odom"
            daemon.client.set_robot_pose(TUNNEL)
            furnish(daemon.client)
            add_flight(daemon.client)
        made = Path(folder, "state.db")
        with contextlib.closing(sqlite3.connect(made)) as database:
            database.execute("VACUUM")
        shutil.copy(made, SAMPLES / f"format-{format_of(made)}.db")


if __name__ == "__main__":
    make_sample()
