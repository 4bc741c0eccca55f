"""The transform to the team's frame changes in flight, and is stored."""

import math
import sqlite3

import numpy as np
import pytest
import spheremap
from harness import Daemon, eventually, run_json, xyz
from worlds import WEST

QUARTER_TURN = 0, 0, math.sqrt(0.5), math.sqrt(0.5)


def turned(point):
    """By a quarter turn, and then 100 m along x."""
    return np.array([100 - point[1], point[0], point[2]])


def marker_of(client, robot=""):
    ltv = client.ltv(robot)
    return np.array(ltv.markers[0].position if ltv and ltv.markers else [math.nan] * 3)


def test_the_team_sees_boxes_markers_and_robot_move(rooms_file, tmp_path):
    radio = f"ipc://{tmp_path}/radio"
    with (
        Daemon("--map", rooms_file, "--name", "scout", "--publish", radio) as scout,
        Daemon("--name", "base", "--peer", radio) as base,
    ):
        scout.client.set_robot_pose(WEST)
        scout.client.set_marker("find", WEST, "artefact")
        eventually(lambda: np.allclose(marker_of(base.client, "scout"), WEST))
        where = "--at", "100,0,0", "--rotation", xyz(QUARTER_TURN)
        run_json("team-frame", *where, "--connect", scout.endpoint)
        assert np.allclose(scout.client.status().map_in_team, [100, 0, 0, *QUARTER_TURN])
        assert np.allclose(marker_of(scout.client), WEST)
        expected = [turned(box.centre) for box in scout.client.ltv().segments]

        def has_moved():
            copy = base.client.ltv("scout")
            centres = [box.centre for box in copy.segments]
            return (
                len(centres) == len(expected) > 1
                and np.allclose(centres, expected, atol=1e-6)
                and np.allclose(copy.position, turned(WEST), atol=0.2)
                and np.allclose(marker_of(base.client, "scout"), turned(WEST))
            )

        eventually(has_moved)


def test_it_is_given_for_the_clients_frame(own):
    own.client.set_robot_pose(WEST, wait=True)
    own.client.frame_id = "second"
    with pytest.raises(spheremap.UnknownFrameError):
        own.client.place_in_team((1, 2, 3))
    own.client.place_frame((100, 0, 0, *QUARTER_TURN))
    own.client.place_in_team((100, 0, 7, *QUARTER_TURN))
    assert np.allclose(own.client.status().map_in_team, [0, 0, 7, 0, 0, 0, 1])
    for bad in (0, 0, 1e6), (math.nan, 0, 0):
        with pytest.raises(spheremap.InvalidRequestError):
            own.client.place_in_team(bad)
    assert np.allclose(own.client.status().map_in_team, [0, 0, 7, 0, 0, 0, 1])


def test_it_lasts_until_the_settings_change_or_the_mission_ends(tmp_path):
    def origin(daemon):
        return daemon.client.status().map_in_team[:3].tolist()

    with Daemon("--state-dir", tmp_path, "--team-origin", "1,0,0") as daemon:
        daemon.client.set_marker("find", WEST)
        daemon.client.place_in_team((2, 0, 0))
        daemon.kill()
        daemon.start()
        assert origin(daemon) == [2, 0, 0] and np.allclose(marker_of(daemon.client), WEST)
    with Daemon("--state-dir", tmp_path, "--team-origin", "3,0,0") as daemon:
        assert origin(daemon) == [3, 0, 0] and np.allclose(marker_of(daemon.client), WEST)
        daemon.client.place_in_team((4, 0, 0))
        daemon.client.reset()
        assert origin(daemon) == [3, 0, 0] and not daemon.client.ltv().markers


def test_a_marker_that_was_stored_with_no_place_gets_one(tmp_path):
    with Daemon("--state-dir", tmp_path, "--team-origin", "1,0,0") as daemon:
        daemon.client.set_marker("find", WEST)
        daemon.stop()
        with sqlite3.connect(tmp_path / "state.db") as database:
            removal = "DELETE FROM records WHERE name = 'team-marker-places'"
            assert database.execute(removal).rowcount == 1
        database.close()
        daemon.start()
        assert np.allclose(marker_of(daemon.client), WEST)
        daemon.client.place_in_team((50, 0, 0))
        assert np.allclose(marker_of(daemon.client), WEST)
