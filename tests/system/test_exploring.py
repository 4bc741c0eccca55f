"""Exploring through a real daemon: the example, the command and the demo."""

import math
import os
import sys

import exploration
import hazardous_missions
import numpy as np
import pytest
import spheremap
import worlds
from harness import BUILD, COMMAND, DAEMON, ROOT, Daemon, run, run_json
from spheremap.sim import Lidar

EXAMPLE = ROOT / "client/python/examples/explore.py"
LIMITS = {"max_speed": 3, "max_acceleration": 2}


def bent_tunnel():
    """4 m wide and high: 20 m east, 14 m north, and 14 m back west, which the start cannot see."""
    voxels = np.full((104, 74, 24), exploration.OCCUPIED, dtype=np.uint8)
    for x, y in np.s_[2:102, 2:22], np.s_[82:102, 2:72], np.s_[32:102, 52:72]:
        voxels[x, y, 2:22] = exploration.FREE
    return exploration.World(voxels, np.zeros(3, dtype=int), np.array([3.0, 2.4, 2.4]))


@pytest.mark.release_build
@pytest.mark.parametrize("seconds, reason", [(math.inf, "nothing_left"), (20, "time")])
def test_the_example_explores_through_dust_and_is_home_in_time(tmp_path, seconds, reason):
    outcome = exploration.explore(bent_tunnel(), tmp_path, "os0-32", seconds)
    assert (outcome.end.state, outcome.end.reason) == ("done", reason), outcome.end.message
    assert outcome.least_clearance >= exploration.R_MIN - exploration.VOXEL
    assert outcome.from_home < 0.5 and outcome.seconds <= seconds
    if reason == "time":
        assert outcome.share_unknown > 0.05 and "still to see" in outcome.end.message
        assert "to_do" in {left.cause for left in outcome.end.left}
    else:
        assert outcome.share_unknown <= 0.02 and outcome.share_free >= 0.95


@pytest.mark.release_build
@pytest.mark.parametrize(
    "seed", [4, 5, 6, 7, 21152], ids=["os0-32", "os1-32", "vlp16", "mid360", "past a pinch"]
)
def test_it_gets_home_through_dust_past_cables_and_doors_that_close(seed):
    mission = hazardous_missions.fly(seed, scans_a_second=4)
    assert mission["doors_closed"] and hazardous_missions.is_sound(mission), mission


@pytest.fixture
def room(tmp_path):
    voxels = np.pad(np.full((60, 30, 20), worlds.FREE), 1, constant_values=worlds.OCCUPIED)
    (tmp_path / "room.bt").write_bytes(worlds.bt_file(voxels, 0.2))
    return tmp_path / "room.bt"


@pytest.mark.release_build
def test_the_example_runs_as_a_script(room):
    paths = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "client/python")}
    result = run(EXAMPLE, room, "3,3,2", program=sys.executable, env={**os.environ, **paths})
    assert 260 <= int(result.stdout.split()[1]) <= 290, result.stderr


@pytest.mark.release_build
def test_the_demo_explores_and_comes_home(room):
    (end,) = run_json("demo", "--explore", "--map", room, "--from", "3,3,2", "--lidar", "os1-32")
    assert end["mapped"] > 0.9 and end["from_home"] < 0.5 and end["least_clearance"] >= 0.6


def test_the_simulated_lidar_takes_a_model_and_dust(room):
    with Lidar(room, program=COMMAND, lidar="vlp16", dust=0.1) as lidar:
        points, _ = lidar.scan([6, 3, 2])
    ranges = np.linalg.norm(points, axis=1)
    assert len(points) == 14400
    assert np.degrees(np.arcsin(points[:, 2] / ranges)).max() == pytest.approx(15, abs=0.01)
    # No wall is nearer than 2.8 m, and 3 specks in 7 are nearer than 2 m.
    assert np.mean(ranges < 2) == pytest.approx(0.1 * 3 / 7, abs=0.01)
    assert "os0-32" in run("fly", "--lidar", "os9").stderr


@pytest.fixture
def tunnel():
    """20 m long and open at both ends, with the robot 6 m from the west one."""
    inside = np.full((100, 20, 20), worlds.FREE)
    voxels = np.pad(inside, [(0, 0), (1, 1), (1, 1)], constant_values=worlds.OCCUPIED)
    with Daemon() as daemon:
        daemon.client.insert_box(voxels, [0, -2.2, -2.2], 0.2, wait=True)
        daemon.client.set_robot_pose([6, 0, 0], wait=True)
        yield daemon


def test_a_decision_holds_a_trajectory_from_the_robots_motion_and_a_tour(tunnel):
    assert tunnel.client.last_decision() is None
    step = tunnel.client.explore(**LIMITS, velocity=[-1, 0, 0], yaw=2)
    assert (step.state, step.reason) == ("exploring", "space")
    assert [view.position[0] < 6 for view in step.tour] == [True, False]
    positions, velocities, _, yaws = step.trajectory.sample([0, step.trajectory.duration])
    assert np.allclose(positions, [[6, 0, 0], step.tour[0].position])
    assert np.allclose(velocities, [[-1, 0, 0], [0, 0, 0]]) and yaws[0] == pytest.approx(2)
    assert step.trajectory.min_clearance >= 0.8

    again = tunnel.client.last_decision()
    assert np.array_equal(again.trajectory.pieces, step.trajectory.pieces) and again.age > 0
    tunnel.client.reset()
    assert tunnel.client.last_decision() is None


def test_it_heeds_a_boundary_and_zones(tunnel):
    step = tunnel.client.explore(**LIMITS, boundary=[[3, -9, -9], [30, 9, 9]])
    assert [view.position[0] > 6 for view in step.tour] == [True]
    assert {left.cause for left in step.left if left.position[0] < 3} == {"out_of_bounds"}

    tunnel.client.wait_for(tunnel.client.add_sphere_zone("gas", [12, 0, 0], 3).sequence)
    step = tunnel.client.explore(**LIMITS)
    assert all(view.position[0] < 9 for view in step.tour)


def test_it_turns_home_or_stops_when_it_must(tunnel):
    step = tunnel.client.explore([15, 0, 0], **LIMITS, time_left=5)
    assert (step.state, step.reason) == ("returning", "time")
    assert np.allclose(step.trajectory.sample([99]).positions, [[6, 0, 0]])

    step = tunnel.client.explore(**LIMITS, velocity=[2, 0, 0], max_map_age=1e-9)
    assert (step.reason, step.trajectory.outcome) == ("stale_map", "stops")


def test_a_robot_that_is_shut_in_leaves_by_a_gap_too_tight_for_spheres():
    voxels = np.full((100, 21, 21), worlds.OCCUPIED)
    voxels[1:14, 4:17, 4:17] = voxels[14:24, 6:15, 6:15] = voxels[24:, 1:20, 1:20] = worlds.FREE
    with Daemon() as daemon:
        daemon.client.insert_box(voxels, [0, 0, 0], 0.2, wait=True)
        daemon.client.set_robot_pose([1.5, 2.1, 2.1], wait=True)
        step = daemon.client.explore(**LIMITS, time_left=100)
    assert (step.state, step.reason) == ("exploring", "space"), step.message
    assert step.trajectory.sample(math.inf).positions[0] > 10
    assert 0.8 <= step.trajectory.min_clearance <= 0.9 and step.trajectory.proven_from == 0


def test_a_larger_robot_gets_its_own_clearance(tunnel):
    step = tunnel.client.explore(**LIMITS, r_min=1.5)
    assert step.state == "exploring" and step.trajectory.min_clearance >= 1.5
    assert step.trajectory.length > 1


@pytest.mark.parametrize(
    "wrong, named",
    [
        ({"max_speed": None}, "max_speed"),
        ({"time_left": math.nan}, "time_left"),
        ({"boundary": [[0, 0, 0], [1, 1, -1]]}, "boundary"),
        ({"boundary": [0, 0, 0]}, "boundary"),
        ({"camera": spheremap.Camera(4, 1, 8)}, "fields of view"),
        ({"keep_yaw": True}, "keep_yaw"),
        ({"start": [1e30, 0, 0]}, "start"),
    ],
)
def test_a_wrong_request_is_refused_by_name(tunnel, wrong, named):
    with pytest.raises(spheremap.InvalidRequestError, match=named):
        tunnel.client.explore(**{**LIMITS, **wrong})
    assert tunnel.client.last_decision() is None


def test_it_needs_to_know_where_the_robot_is():
    with spheremap.private_daemon(program=DAEMON) as planner:
        with pytest.raises(spheremap.InvalidRequestError, match="position is not known"):
            planner.explore(**LIMITS)


def test_the_command_decides_and_writes_samples(tunnel, tmp_path):
    to = "--connect", tunnel.endpoint
    assert run("explore", "--last", *to).returncode == 1
    words = "--max-speed", 3, "--max-acceleration", 2, "--trajectory", tmp_path / "fly.csv"
    corners = "--boundary", "3,-9,-9", "--boundary", "30,9,9"
    (step,) = run_json("explore", *words, *corners, "--time-left", 100, *to)
    assert (step["state"], step["reason"]) == ("exploring", "space")
    samples = np.genfromtxt(tmp_path / "fly.csv", delimiter=",", names=True)
    assert samples["x"][-1] == pytest.approx(step["tour"][0]["position"][0], abs=1e-3)
    assert samples["x"][-1] > 6
    assert run("explore", "--last", *to).stdout.startswith("exploring: flying ")
