"""The flown track as a way, and assumed space in plans, through a real daemon."""

import numpy as np
import pytest
import spheremap
from harness import Daemon, json_lines, run, run_json

TRACK = np.linspace((0.3, 0.1, 1.0), (14.1, 3.2, 2.3), 50)
ROCK = TRACK[20]


@pytest.fixture
def flown():
    """Only the robot's body has shown what is free."""
    with Daemon("--resolution", "0.2", "--takeoff-radius", "0") as daemon:
        for position in TRACK:
            daemon.client.set_robot_pose(position, wait=True)
        yield daemon


def test_a_blocked_track_is_given_back_only_on_request_and_is_marked(flown):
    client = flown.client
    way = client.plan_home(retrace=True, seen_only=True)
    assert not way.retraced and way.min_clearance >= 0.8 and way.length < 14.5
    client.insert_box(np.full((1, 1, 1), spheremap.OCCUPIED), ROCK // 0.2 * 0.2, 0.2, wait=True)
    with pytest.raises(spheremap.UnreachableError):
        client.plan_home()

    limits = {"max_speed": 1, "max_acceleration": 1}
    way = client.plan_home(retrace=True, spacing=0.1, corridor=True, **limits)
    proven = way.points[way.proven]
    assert way.retraced and way.min_clearance < 0.2 and 1.5 < way.unproven_length < 2.6
    assert np.allclose(way.points[[0, -1]], TRACK[[-1, 0]])
    assert client.check_path(proven) and not client.check_path(way.points)
    assert np.linalg.norm(proven[-1] - ROCK) < 1.4
    assert np.allclose(way.corridor[-1, :3], proven[-1])
    assert np.allclose(way.trajectory.sample([way.trajectory.duration])[0], proven[-1])
    (told,) = run_json("plan", "--home", "--retrace", "--connect", flown.endpoint)
    assert told["retraced"] and told["unproven_length"] == pytest.approx(way.unproven_length)
    assert np.allclose(told["points"][told["unproven_from"]], proven[-1], atol=1e-3)
    assert "is blocked" in run("plan", "--home", "--retrace", "--connect", flown.endpoint).stdout
    with pytest.raises(spheremap.InvalidRequestError, match="retrace does not go with costs_only"):
        client.plan_home(retrace=True, costs_only=True)


def test_assumed_metres_are_told_and_can_be_forbidden():
    with Daemon("--resolution", "0.2", "--takeoff-radius", "3") as daemon:
        client = daemon.client
        client.insert_scan([(30, 0, 0)], (0, 0, 0), wait=True)
        start, goal = (0, 0, 0), (0, 1.5, 0)
        way = client.plan(start, goal)
        assert 1.3 < way.assumed_length <= way.length
        assert client.check_path(way.points).assumed_length == pytest.approx(way.assumed_length)
        with pytest.raises(spheremap.RestsOnAssumedError, match=r"1\.\d\d m of the"):
            client.plan(start, goal, seen_only=True)
        words = ["plan", "--from", "0,0,0", "--to", "0,1.5,0", "--connect", daemon.endpoint]
        assert run_json(*words)[0]["assumed_length"] == pytest.approx(way.assumed_length)
        (refusal,) = json_lines(run(*words, "--seen-only", "--json").stdout)
        assert refusal["status"] == "rests_on_assumed" and refusal["assumed_length"] > 1.3
