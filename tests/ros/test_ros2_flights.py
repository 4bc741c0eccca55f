"""Whole flights: a simulated robot on Fast DDS, the node, and a daemon."""

import contextlib

import numpy as np
import pytest
from dds import Console, Node, Peer, needs_dds, spare_domain
from harness import Daemon, eventually
from robot import Cave, Robot, numbers

from spheremap import FREE, UNKNOWN

pytestmark = [needs_dds, pytest.mark.release_build]
SPEED, ACCELERATION = 2, 2
# Two passages, 3.6 m wide, round a pillar.
ROOM, PILLAR = [(-2.1, -4.5, -0.1), (14.1, 4.5, 3.3)], [(2.5, -0.9, -9), (9.5, 0.9, 9)]
WEST, EAST = (0.0, 0.5, 1.6), (12.0, 0.5, 1.6)
LAP = [(0, -2.7, 1.6), (12, -2.7, 1.6), (12, 2.7, 1.6), (0, 2.7, 1.6), WEST]


@contextlib.contextmanager
def flying(cave, start, *flags):
    limits = "--use-sim-time", "--max-speed", SPEED, "--max-acceleration", ACCELERATION
    with spare_domain() as domain, Daemon("--lidar", "os0-32") as daemon, Peer(domain) as peer:
        with Node(domain, daemon.endpoint, *limits, *flags):
            yield Robot(Console(peer), daemon.client, cave, start)


def assert_flown_safely(robot, since):
    """Within a voxel of r_min, and within its limits across every change of trajectory."""
    track = np.array([at for time, at, _ in robot.flown if time >= since])
    assert robot.cave.clearance(track).min() >= 0.6
    assert np.linalg.norm(np.diff(track, axis=0), axis=1).max() <= SPEED * 0.1 * 1.01
    # It may hear of a new trajectory a step late, and then makes up what that did in the step.
    assert np.linalg.norm(np.diff(track, 2, axis=0), axis=1).max() <= ACCELERATION * 0.01 * 4


def wall_across(side, x):
    return np.sort([(x, 0, -9), (x + 0.4, 9 * side, 9)], axis=0)


def test_a_wall_appears_and_the_path_is_replaced_and_then_withdrawn():
    with flying(Cave(ROOM, PILLAR), WEST) as robot:
        console, peer = robot.console, robot.peer
        robot.fly_by_hand(*LAP)
        robot.step(), robot.step()
        sensing, track = robot.client.status().sensing, robot.client.track()
        assert (sensing.stamps_backwards, sensing.sweeps_unsteadied) == (0, 0)
        # However fast the simulated clock runs, no corner is cut.
        assert all(np.linalg.norm(track.points - corner, axis=1).min() < 1e-3 for corner in LAP)
        peer.subscribe("/spheremap/setpoint", "trajectory_msgs/MultiDOFJointTrajectory", False)
        peer.await_match("/spheremap/setpoint")
        began = robot.time
        assert console.go_to(EAST) == "ok"
        # The two passages cost much the same, so either may be taken.
        side = np.sign(max(np.array(console.path())[:, 1], key=abs))
        rows = robot.trajectory()
        assert np.allclose(rows[[0, -1], 1:7], [[*WEST, *rows[0, 4:7]], [*EAST, 0, 0, 0]])
        assert np.linalg.norm(rows[:, 7:10], axis=1).max() <= ACCELERATION + 1e-9
        middles = (rows[1:] + rows[:-1]) / 2
        assert np.allclose(np.diff(rows[:, 1:7], axis=0) / 0.05, middles[:, 4:10], atol=0.1)

        robot.follow(lambda: side * robot.at[1] > 1.7, 10)
        eventually(lambda: np.allclose(setpoint(peer), robot.at, atol=0.01))
        robot.cave.rocks.append(wall_across(side, 8.1))
        robot.follow(lambda: any(side * at[1] < -1.7 for at in console.path()), 3)
        robot.follow(lambda: console.status() == "arrived", 30)
        assert np.allclose(robot.at, EAST, atol=0.01) and console.path() == []
        assert console.count("planning", "withdrawn") >= 1
        assert_flown_safely(robot, began)

        began = robot.time
        assert console.command("home") == "ok"
        robot.follow(lambda: robot.at[0] < 10, 10)
        robot.cave.rocks.append(wall_across(-side, 3.1))
        robot.follow(lambda: console.path() == [] and console.status() != "ok", 3)
        end = robot.time + 2
        robot.follow(lambda: robot.time > end, 3)
        assert console.path() == [] and np.array_equal(robot.flown[-1][1], robot.flown[-2][1])
        assert robot.at[0] > 5 and console.about("planning")["last_refusal"] == console.status()
        assert_flown_safely(robot, began)


def setpoint(peer):
    (point,) = peer.heard("/spheremap/setpoint").points
    return numbers(point.transforms[0].translation)


def test_a_loop_closure_corrects_the_map():
    cave = Cave(ROOM, PILLAR)
    places = cave.places(0.2)
    in_pillar = (abs(places - [6, 0, 0]) < [3.2, 0.6, 9]).all(axis=1)
    rock = places[(cave.clearance(places) < -0.3) | in_pillar]
    room = places[cave.clearance(places) > 0.8]
    with flying(cave, WEST) as robot:
        client, console = robot.client, robot.console
        robot.fly_by_hand(*LAP, drift=(0, 0.09, 0.03))
        assert (client.states(rock) == FREE).sum() > 500
        robot.close_loop()
        eventually(lambda: console.count("corrections", "sent"))
        robot.step(), robot.step()
        assert (client.states(rock) == FREE).sum() == 0
        assert (client.states(room) == FREE).mean() > 0.98
        assert console.go_to(EAST) == "ok"
        assert cave.clearance(robot.trajectory()[:, 1:4]).min() > 0.6

        # The same path again corrects nothing.
        robot.flown = robot.flown[:-3]
        robot.close_loop()
        console.catch_up()
        assert console.count("corrections", "sent") == 1


def test_it_explores_a_small_cave_by_the_trajectories_and_comes_home():
    """A passage that turns twice, so that its end cannot be seen from the start."""
    walls = [(-9, 2.1, -9), (6.1, 2.9, 9)]
    cave = Cave([(-2.1, -2.1, -0.1), (10.1, 7.1, 3.3)], walls)
    room = cave.places(0.4)[cave.clearance(cave.places(0.4)) > 0.4]
    with flying(cave, (0, 0, 0.2)) as robot:
        robot.fly_by_hand((0, 0, 1.6), speed=1)
        robot.step(), robot.step()
        assert (robot.client.states(room) == UNKNOWN).mean() > 0.3
        began = robot.time
        assert robot.console.command("explore") == "exploring"
        robot.follow(lambda: robot.console.status() == "done", 90)
        assert (robot.client.states(room) == FREE).mean() > 0.97
        assert np.linalg.norm(robot.at - robot.client.status().home) < 0.3
        assert_flown_safely(robot, began)
