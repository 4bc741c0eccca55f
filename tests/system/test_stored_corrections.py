"""A stored mission can be corrected, whatever its format, and whenever its daemon was killed."""

import contextlib
import random
import shutil
import sqlite3
import time

import numpy as np
import pytest
import spheremap
from drifting import STAMPS, TRUE, believed, correct, drift_again, fly
from harness import Daemon
from samples import SAMPLES, TUNNEL, expect_furnished, format_of


def resumed(sample, folder):
    shutil.copy(SAMPLES / sample, folder / "state.db")
    return Daemon("--state-dir", folder, "--fixed-frame")


def test_the_sample_of_format_2_has_every_layer(tmp_path):
    with contextlib.closing(sqlite3.connect(shutil.copy(SAMPLES / "format-2.db", tmp_path))) as db:
        assert [*db.execute("SELECT DISTINCT layer FROM blocks")] == [(n,) for n in range(9)]


def test_the_sample_of_format_2_can_be_corrected(tmp_path):
    ends = TUNNEL + (5, 0, 0), TUNNEL + (55, 0, 0)
    with resumed("format-2.db", tmp_path) as daemon:
        client = daemon.client
        assert not client.check_path(ends)
        client.correct_poses(STAMPS, TRUE[:, :3] + TUNNEL, wait=True)
        assert client.check_path(ends).min_clearance > 1
        assert np.linalg.norm(client.track().points[-1] - TUNNEL - TRUE[-1, :3]) < 0.5
        assert client.states([TUNNEL + (55, 3.5, 0)]) == spheremap.UNKNOWN
        expect_furnished(client)


def test_format_1_becomes_a_prior_map_that_no_correction_moves(tmp_path):
    """The flight believes that it goes through the rooms, and so raises its walls in them."""
    middle_of_a_room = (5, 12.2, 2.1)
    with resumed("format-1.db", tmp_path) as daemon:
        client = daemon.client
        client.frame_id = "odom"
        with pytest.raises(spheremap.InvalidRequestError, match="no scan of this mission"):
            correct(client)
        fly(client, lambda point: point + (0, 10, 2))
        assert client.states([middle_of_a_room]) == spheremap.OCCUPIED
        daemon.stop()
        assert format_of(tmp_path / "state.db") == 2
        daemon.start()
        client.correct_poses(STAMPS, TRUE[:, :3] + TUNNEL, wait=True)
        expect_furnished(client)
        assert client.check_path([TUNNEL + (5, 0, 0), TUNNEL + (55, 0, 0)])
        assert not client.status().health.faults


@pytest.mark.release_build
def test_a_kill_in_a_correction_leaves_all_of_it_or_none(tmp_path):
    def state(client):
        places = [client.zones()[0].centre, client.track().points[-1]]
        return client.occupancy().octomap, np.round(places, 4).tolist()

    chance = random.Random(1)
    with Daemon("--state-dir", tmp_path, "--save-interval", 0.01) as daemon:
        client = daemon.client
        fly(client)
        client.add_sphere_zone("hazard", believed((55, 1, 0)), 0.5, follows_map=True)
        began = time.monotonic()
        correct(client)
        client.save()
        duration = time.monotonic() - began
        after = state(client)
        drift_again(client)
        before = state(client)
        assert before != after
        for _ in range(8):
            client.save()
            client.correct_poses(STAMPS, TRUE)
            time.sleep(chance.uniform(0, 1.5 * duration))
            daemon.kill()
            daemon.start()
            assert not client.status().health.faults and state(client) in (before, after)
            correct(client)
            assert state(client) == after
            drift_again(client)


def test_when_a_submap_is_lost_what_hung_on_the_flight_stays_where_it_was_corrected_to(tmp_path):
    def places(client):
        return [client.zones()[0].centre, client.ltv().markers[0].position]

    with Daemon("--state-dir", tmp_path) as daemon:
        client = daemon.client
        fly(client)
        client.add_sphere_zone("hazard", believed((55, 1, 0)), 0.5, follows_map=True)
        client.set_marker("find", believed((55, -1, 0)))
        correct(client)
        corrected, voxels = places(client), client.occupancy().octomap
        daemon.stop()
        with contextlib.closing(sqlite3.connect(tmp_path / "state.db")) as database, database:
            database.execute("DELETE FROM blocks WHERE (layer, x) = (6, 2)")
        daemon.start()
        assert client.status().sensing.submaps == 0 and client.occupancy().octomap == voxels
        assert np.allclose(places(client), corrected)
