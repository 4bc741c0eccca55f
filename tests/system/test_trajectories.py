"""Trajectories through a real daemon, from Python and from the command."""

import csv
import json
import math
import re

import numpy as np
import pytest
import spheremap
from harness import ROOT, Daemon, run, run_json, xyz
from worlds import EAST, IN_THE_WALL, NEAR_THE_WALL, WEST

LIMITS = {"max_speed": 3, "max_acceleration": 2}
FLAGS = "--max-speed", 3, "--max-acceleration", 2
ENDS = "--from", xyz(WEST), "--to", xyz(EAST)


def top(vectors):
    return np.linalg.norm(vectors, axis=1).max()


def blocked(client):
    while (event := client.next_event(60)).kind != "path_blocked":
        pass
    return event.check


def test_a_plan_comes_with_a_trajectory_that_keeps_its_word(daemon):
    start = {"velocity": (1, 1.5, 0), "acceleration": (0, 0.5, 0.5), "yaw": 7, "yaw_rate": -0.4}
    path = daemon.client.plan(WEST, EAST, **LIMITS, **start, max_jerk=5, end_yaw=2)
    flight = path.trajectory
    assert (flight.outcome, flight.message, flight.proven_from) == ("follows", "", 0)
    step = 0.01
    times = np.arange(0, flight.duration + 0.1, step)
    positions, velocities, accelerations, yaws = flight.sample(times)
    assert np.allclose([positions[0], velocities[0]], [WEST, start["velocity"]])
    assert np.allclose(accelerations[0], start["acceleration"])
    assert np.allclose([yaws[0], flight.yaw_rates(0)], [7, -0.4])
    assert np.allclose([positions[-1], velocities[-1], accelerations[-1]], [EAST, [0] * 3, [0] * 3])
    assert math.remainder(yaws[-1] - 2, math.tau) == pytest.approx(0, abs=1e-9)
    assert np.allclose(np.gradient(positions, step, axis=0)[1:], velocities[1:], atol=1e-3)
    assert np.allclose(np.gradient(velocities, step, axis=0)[1:], accelerations[1:], atol=0.03)
    assert top(velocities) <= flight.top_speed <= 3
    assert top(accelerations) <= flight.top_acceleration <= 2
    assert top(np.diff(accelerations, axis=0)) / step <= flight.top_jerk + 1e-6 <= 5
    assert np.abs(np.diff(yaws)).max() / step <= flight.top_yaw_rate + 1e-9 <= 1.5
    assert 0.8 <= flight.min_clearance <= daemon.client.clearance(positions).min()
    assert flight.cost == pytest.approx(path.cost, rel=0.1)
    assert daemon.client.check_trajectory(flight).cost == pytest.approx(flight.cost, rel=0.01)
    assert np.array_equal(flight.sample(-5).positions, positions[0])
    assert daemon.client.plan(WEST, EAST).trajectory is None


@pytest.mark.parametrize("more", [{}, {"spacing": 0.5, "clearances": True, "corridor": True}])
def test_a_turn_on_the_spot_has_no_leg(daemon, more):
    path = daemon.client.plan(WEST, WEST, **LIMITS, **more, yaw=0, end_yaw=1)
    assert np.array_equal(path.points, [WEST])
    assert daemon.client.check_path(path.points)
    end = path.trajectory.sample(math.inf)
    assert np.allclose([*end.positions, end.yaws], [*WEST, 1])
    assert np.array_equal(daemon.client.plan(WEST, WEST).points, [WEST, WEST])


def test_only_the_best_of_many_goals_get_one(daemon):
    paths = daemon.client.plan_many(WEST, [EAST, (5, 9, 2.5), IN_THE_WALL], best=1, **LIMITS)
    assert [path.trajectory is not None for path in paths] == [False, True, False]


def test_a_robot_too_fast_for_the_wall_is_told_so(daemon):
    flight = daemon.client.plan((7, 3, 2.5), WEST, **LIMITS, velocity=(3, 0, 0)).trajectory
    assert flight.outcome == "stops_unsafe"
    assert flight.opening_clearance == pytest.approx(3 - 2.55, abs=0.03)
    assert all(part in flight.message for part in ("3.00 m/s", "only 0.4", "0.8 m is needed"))
    assert not daemon.client.check_trajectory(flight)


def test_a_refusal_comes_with_the_way_to_stop(daemon):
    moving = {**LIMITS, "velocity": (0, 3, 0)}
    with pytest.raises(spheremap.GoalOccupiedError) as refusal:
        daemon.client.plan(WEST, IN_THE_WALL, **moving)
    for stop in refusal.value.trajectory, daemon.client.plan_stop(WEST, **moving):
        assert stop.outcome == "stops"
        assert np.allclose(stop.sample(math.inf).positions, np.add(WEST, (0, 2.55, 0)), atol=1e-3)
    with pytest.raises(spheremap.StaleMapError) as stale:
        daemon.client.plan(WEST, EAST, **moving, max_map_age=1e-9)
    assert stale.value.trajectory.outcome == "stops_unsafe"


def test_an_escape_is_marked(daemon):
    flight = daemon.client.plan(NEAR_THE_WALL, WEST, **LIMITS, escape=2).trajectory
    assert flight.outcome == "follows" and "for its first" in flight.message
    assert flight.opening_clearance == pytest.approx(0.3, abs=0.01)
    assert not daemon.client.check_trajectory(flight)
    assert daemon.client.check_trajectory(flight, from_time=flight.proven_from)


def test_it_is_in_the_clients_frame(own):
    own.client.set_robot_pose(WEST, wait=True)
    there = own.client.plan(WEST, EAST, **LIMITS, velocity=(0, 2, 0), yaw=1, end_yaw=3).trajectory
    own.client.frame_id = "turned"
    own.client.place_frame((100, 0, 0, 0, 0, math.sqrt(0.5), math.sqrt(0.5)))
    motion = {"velocity": (2, 0, 0), "yaw": 1 - math.pi / 2, "end_yaw": 3 - math.pi / 2}
    here = own.client.plan(None, (3, 85, 2.5), **LIMITS, **motion).trajectory
    times = np.linspace(0, there.duration, 50)
    (x, y, z), turned = there.sample(times).positions.T, here.sample(times)
    assert np.allclose(turned.positions, np.column_stack([y, 100 - x, z]), atol=1e-3)
    assert np.allclose(turned.yaws, there.sample(times).yaws - math.pi / 2, atol=1e-3)
    assert own.client.check_trajectory(here)


def test_from_the_robot_it_starts_with_the_robots_yaw(own):
    own.client.set_robot_pose((*WEST, 0, 0, math.sin(-1), math.cos(-1)), wait=True)
    for flight in own.client.plan(None, EAST, **LIMITS).trajectory, own.client.plan_stop(**LIMITS):
        assert flight.sample(0).yaws == pytest.approx(-2)


@pytest.mark.parametrize("kind", ["path", "trajectory"])
def test_a_watch_ignores_what_has_been_flown(own, kind):
    path = own.client.plan(WEST, EAST, **LIMITS, spacing=1)
    flight = path.trajectory
    way = flight if kind == "trajectory" else path.points
    check = getattr(own.client, f"check_{kind}")
    behind, robot, ahead = flight.sample(np.array([0.2, 0.5, 0.8]) * flight.duration).positions
    own.client.set_robot_pose(robot, wait=True)
    whole, rest = check(way, watch=600), check(way, watch=600, ahead_only=True)
    assert rest.length == pytest.approx(whole.length / 2, rel=0.1)
    own.client.add_sphere_zone("behind", behind, 1)
    assert blocked(own.client).watch_id == whole.watch_id
    own.client.add_sphere_zone("ahead", ahead, 1)
    found = blocked(own.client)
    assert (found.watch_id, found.zone) == (rest.watch_id, "ahead")
    if kind == "trajectory":
        assert np.allclose(flight.sample(found.unsafe_time).positions, found.unsafe_from)
    else:
        assert np.linalg.norm(path.points[found.unsafe_leg] - found.unsafe_from) <= 1


def test_a_robot_that_goes_back_is_warned_of_what_it_had_passed(own):
    line = [(5, 2, 2.5), (5, 18, 2.5)]
    own.client.set_robot_pose((5, 12, 2.5), wait=True)
    own.client.add_sphere_zone("passed", (5, 7, 2.5), 1)
    assert own.client.check_path(line, watch=600, ahead_only=True)
    own.client.set_robot_pose((5, 3, 2.5))
    assert blocked(own.client).zone == "passed"


@pytest.mark.parametrize(
    "options, words",
    [
        ({"max_speed": 3}, "needs max_acceleration"),
        ({"velocity": (1, 0, 0)}, "needs max_speed"),
        ({**LIMITS, "max_speed": -1}, "max_speed is -1"),
        ({**LIMITS, "max_jerk": math.nan}, "max_jerk is nan"),
        ({**LIMITS, "max_speed": "fast"}, "fast"),
        ({**LIMITS, "velocity": (1, 2)}, "velocity must be x, y, z"),
        ({**LIMITS, "acceleration": (math.inf, 0, 0)}, "must be finite"),
        ({**LIMITS, "end_yaw": math.inf}, "yaw at the end"),
        ({**LIMITS, "velocity": (150, 0, 0)}, "to stop"),
        ({**LIMITS, "costs_only": True}, "costs_only"),
    ],
)
def test_bad_limits_are_named(daemon, options, words):
    with pytest.raises(spheremap.InvalidRequestError, match=words):
        daemon.client.plan(WEST, EAST, **options)


def test_bad_pieces_are_named(daemon):
    def hover(at, duration=1):
        return [duration, *(term for value in (*at, 0) for term in (value, 0, 0, 0))]

    for pieces, words in [
        ([hover(WEST), hover(EAST)], "begins 10 m from"),
        ([hover(WEST, -1)], "duration is -1"),
        ([hover((math.nan, 0, 0))], "finite"),
        ([hover(WEST)[1:]], r"shape \(n, 17\)"),
    ]:
        with pytest.raises(spheremap.InvalidRequestError, match=words):
            daemon.client.check_trajectory(pieces)
    assert not daemon.client.check_trajectory([hover((1e300, 0, 0))])


def test_ned_has_north_first_and_yaw_clockwise():
    east, north, west = 0, math.pi / 2 + math.tau, math.pi
    vectors = np.array([[1, 2, 3]] * 3)
    ned = spheremap.Samples(vectors, vectors, vectors, np.array([east, north, west])).ned()
    assert all(np.array_equal(part[0], [2, 1, -3]) for part in ned[:3])
    assert np.allclose(ned.yaws, [math.pi / 2, 0, -math.pi / 2])


@pytest.mark.parametrize("in_ned", [False, True])
def test_the_command_writes_what_python_samples(daemon, tmp_path, in_ned):
    file = tmp_path / "flight.csv"
    more = "--velocity", "-1,0,0", "--yaw", -2, "--trajectory", file, "--rate", 5
    (line,) = run_json(
        "plan", *ENDS, *FLAGS, *more, *["--ned"] * in_ned, "--connect", daemon.endpoint
    )
    flight = daemon.client.plan(WEST, EAST, **LIMITS, velocity=(-1, 0, 0), yaw=-2).trajectory
    assert np.allclose(line["trajectory"]["pieces"], flight.pieces)
    header, *rows = csv.reader(file.read_text().splitlines())
    assert header[:3] == ["id", "t", "north" if in_ned else "x"]
    assert {(row[0], *row[-2:]) for row in rows} == {("1", "follows", "1")}
    numbers = np.array([row[1:-2] for row in rows], dtype=float)
    times = numbers[:, 0]
    assert np.allclose(np.diff(times), 0.2) and 0 <= times[-1] - flight.duration < 0.2
    samples = flight.sample(times).ned() if in_ned else flight.sample(times)
    rates = flight.yaw_rates(times) * (-1 if in_ned else 1)
    assert np.allclose(numbers[:, 1:], np.column_stack([*samples, rates]), atol=1e-6)


def test_the_command_checks_stops_and_says_no(rooms_file, tmp_path):
    with Daemon("--map", rooms_file) as own:
        where, file = ("--connect", own.endpoint), tmp_path / "plan.json"
        run_json("plan", *ENDS, *FLAGS, "--out", file, *where)
        assert run_json("check", "--trajectory", file, *where)[0]["safe"]
        own.client.add_sphere_zone("goal", EAST, 1)
        check = run("check", "--trajectory", file, "--json", *where)
        assert check.returncode == 1 and json.loads(check.stdout)["unsafe_time"] > 5

        (stop,) = run_json("plan-stop", "--from", xyz(WEST), "--velocity", "0,3,0", *FLAGS, *where)
        assert stop["outcome"] == "stops"
        for verb in ("plan-stop",), ("plan", "--to", xyz(WEST)):
            late = run(*verb, "--from", "7,3,2.5", "--velocity", "3,0,0", *FLAGS, *where)
            assert late.returncode == 1 and "no safe trajectory" in late.stdout
        for words in ("--velocity", "1,0,0"), ("--trajectory", file), ("--max-speed", 3):
            refused = run("plan", *ENDS, *words, *where)
            assert refused.returncode == 2 and f"{words[0]} is for a trajectory" in refused.stderr


def test_the_manuals_replan_joins_with_no_step(daemon):
    page = (ROOT / "docs/trajectories.md").read_text()
    first, again = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    names = {"np": np, "planner": daemon.client, "goal": EAST, "velocity": (0, 1, 0), "t": 2}
    exec(first.replace("None", "(5, 3, 2.5)"), names)
    old = names["flight"]
    exec(again, names)
    assert names["t"] == 0
    assert all(map(np.allclose, old.sample(2), names["flight"].sample(0)))
