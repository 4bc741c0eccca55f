"""The Python package."""

import contextlib
import os
import signal
import sys
import threading
import time

import numpy as np
import pytest
import spheremap
import worlds
import zmq
from harness import BUILD, DAEMON, ROOT, Daemon, eventually, run, xyz
from spheremap.sim import Lidar

PATIENT = {"timeout": 120, "connect_timeout": 60}


def patiently(call, *words):
    """For a client whose time-outs are short, since some of its calls are meant to fail."""

    def attempt():
        with contextlib.suppress(spheremap.NoDaemonError, TimeoutError):
            return [call(*words)]

    return eventually(attempt)[0]


def complaint(*words, **options):
    """What the command says once it has connected, for which it waits only 0.5 s."""

    def attempt():
        said = run(*words, **options).stderr
        return "no daemon is listening" not in said and [said]

    return eventually(attempt)[0]


def test_numpy_in_and_out(daemon):
    path = daemon.client.plan(np.float32(worlds.WEST), np.array([15, 3, 2]))
    assert path.ok and path.points.dtype == np.float64
    assert path.points[[0, -1]].tolist() == [list(worlds.WEST), [15, 3, 2]]
    assert np.linalg.norm(np.diff(path.points, axis=0), axis=1).sum() == pytest.approx(path.length)


@pytest.mark.parametrize(
    "point, as_start, as_goal, clearance",
    [
        (worlds.IN_THE_WALL, spheremap.StartOccupiedError, spheremap.GoalOccupiedError, 0),
        (worlds.OUTSIDE, spheremap.StartUnknownError, spheremap.GoalUnknownError, 0),
        (worlds.NEAR_THE_WALL, spheremap.StartTooTightError, spheremap.GoalTooTightError, 0.3),
        (worlds.IN_THE_VAULT, spheremap.UnreachableError, spheremap.UnreachableError, 0),
    ],
)
def test_the_exception_names_the_cause(daemon, point, as_start, as_goal, clearance):
    with pytest.raises(as_start):
        daemon.client.plan(point, worlds.WEST)
    with pytest.raises(as_goal, match="0.8 m") as caught:
        daemon.client.plan(worlds.WEST, point)
    assert caught.value.clearance_found == pytest.approx(clearance)
    assert caught.value.clearance_needed == 0.8


def test_a_goal_without_a_path_is_never_the_cheapest(daemon):
    paths = daemon.client.plan_many(worlds.WEST, [worlds.IN_THE_VAULT, worlds.EAST])
    assert min(paths, key=lambda path: path.cost).ok and paths[0].points.shape == (0, 3)


@pytest.mark.parametrize(
    "start, cause", [((1, 2), "x, y, z"), ("abc", "numbers"), ((0, np.nan, 0), "finite")]
)
def test_a_bad_point_is_a_value_error(daemon, start, cause):
    with pytest.raises(ValueError, match=cause):
        daemon.client.plan(start, worlds.EAST)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda client: client.insert_octomap("none.bt"), "none.bt: No such file"),
        (lambda client: client.plan_best(worlds.WEST, [worlds.EAST], count=-1), "not -1"),
        (lambda client: client.plan(worlds.WEST, worlds.EAST, after=-1), "not -1"),
        (lambda client: client.wait_for(-1), "not -1"),
        (lambda client: client.unwatch(-1), "not -1"),
        (lambda client: client.add_box_zone("a", (0, 0, 0), (1, 1, 1), rotation=1), "qx qy"),
        (lambda client: Lidar("none.bt", program="no-such-program"), "PATH"),
    ],
)
def test_a_bad_argument_is_one_of_our_errors(daemon, call, cause):
    with pytest.raises(spheremap.SphereMapError, match=cause):
        call(daemon.client)


def test_a_turned_zone_bars_what_it_covers_and_keeps_its_rotation(rooms_file):
    centre, half, turn = np.array(worlds.WEST), np.array([1.5, 0.2, 1]), [0, 0, 0.5**0.5, 0.5**0.5]
    with Daemon("--map", rooms_file) as own:
        own.client.add_box_zone("beam", centre - half, centre + half, rotation=turn)
        own.client.add_band("low", max_z=10)
        zones = {zone.name: zone for zone in own.client.zones()}
        assert np.allclose(zones["beam"].rotation, turn)
        assert np.allclose(zones["beam"].size, 2 * half)
        assert zones["low"].rotation.tolist() == [0, 0, 0, 1]
        states = own.client.states(centre + [[1, 0, 0], [0, 1, 0]])
        assert states.tolist() == [spheremap.FREE, spheremap.OCCUPIED]


def test_events_that_cannot_be_heard_are_an_error(rooms_file):
    with Daemon("--map", rooms_file) as own:
        events = own.endpoint + ".events"
        os.remove(events.removeprefix("ipc://"))
        assert own.client.check_path([worlds.WEST, worlds.WEST], watch=600).watch_id
        with pytest.raises(spheremap.NoDaemonError, match=f"{events}.*--events"):
            eventually(lambda: own.client.next_event(0.1))


def test_events_that_cannot_be_heard_are_an_error_in_c_too(rooms_file):
    with Daemon("--map", rooms_file) as own:
        events = own.endpoint + ".events"
        os.remove(events.removeprefix("ipc://"))
        said = complaint("events", "--connect", own.endpoint, timeout=60)
        assert events in said and "--events" in said


@contextlib.contextmanager
def frozen(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    os.waitpid(daemon.process.pid, os.WUNTRACED)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def test_a_frozen_daemon_does_not_hold_up_next_event(own):
    """The time-outs are far beyond the test's own, so a call that waited for one would end it."""
    with spheremap.Client(own.endpoint, timeout=3600, connect_timeout=3600) as client:
        with frozen(own):
            assert [client.next_event(timeout) for timeout in (0, 0.01, 0)] == [None] * 3
        assert eventually(lambda: client.next_event(0)).map_version == 1


def test_short_waits_still_find_a_frozen_daemon_out(own):
    with spheremap.Client(own.endpoint, timeout=0.5, connect_timeout=0.2) as client:
        assert patiently(client.next_event, 60)
        patiently(client.status)
        with frozen(own):
            with pytest.raises(spheremap.ReplyTimeoutError, match="0.2 s"):
                client.wait_ready(0)
            with pytest.raises(spheremap.ReplyTimeoutError, match="0.5 s"):
                eventually(lambda: client.next_event(0) and None)


def test_a_blocked_path_is_told_though_the_daemon_then_freezes(own):
    with spheremap.Client(own.endpoint, timeout=3600, connect_timeout=60) as client:
        assert client.check_path([worlds.WEST, worlds.WEST], watch=600) and client.next_event(60)
        own.client.add_sphere_zone("rockfall", worlds.WEST, 1)
        # A heartbeat's time, and so for the news to have left.
        time.sleep(1.5)
        with frozen(own):
            assert client.next_event(60).kind == "path_blocked"


def test_every_edge_of_the_graph_costs_at_least_its_length(daemon):
    graph = daemon.client.graph()
    ends = graph.centres[graph.edges]
    assert len(graph.radii) == daemon.client.status().spheres
    assert (graph.edge_costs >= np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) - 1e-4).all()
    assert (graph.edge_clearances >= 0.8).all()


def test_a_private_daemon_takes_settings_and_goes_away(rooms_file):
    with spheremap.private_daemon(rooms_file, program=DAEMON, timeout=120, r_min=0.5) as client:
        assert client.status().r_min == 0.5
        assert client.plan(worlds.WEST, worlds.EAST).ok
    assert not os.path.exists(os.path.dirname(client.endpoint.removeprefix("ipc://")))


def test_a_daemon_without_a_map_says_so():
    with spheremap.private_daemon(program=DAEMON, timeout=120) as client:
        with pytest.raises(spheremap.NoMapError):
            client.plan(worlds.WEST, worlds.EAST)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"map_file": __file__}, "not an OctoMap"),
        ({"r_min": -1}, "out of range"),
        ({"program": "no-such-program"}, "PATH"),
    ],
)
def test_a_private_daemon_that_cannot_start_says_why(options, cause):
    with pytest.raises(spheremap.DaemonStartError, match=cause):
        with spheremap.private_daemon(**{"program": DAEMON, **options}):
            pass


def test_a_daemon_that_dies_with_a_request_is_not_waited_for(rooms_file):
    with Daemon("--map", rooms_file) as own:
        own.process.send_signal(signal.SIGSTOP)
        os.waitpid(own.process.pid, os.WUNTRACED)
        threading.Timer(0.5, own.process.kill).start()
        with pytest.raises(spheremap.ReplyTimeoutError, match="went away"):
            own.client.status()
        own.kill()


def test_the_client_outlives_a_freeze_a_stop_and_a_restart(rooms_file):
    with Daemon("--map", rooms_file) as own, spheremap.Client(own.endpoint, timeout=1) as client:
        patiently(client.status)
        own.process.send_signal(signal.SIGSTOP)
        os.waitpid(own.process.pid, os.WUNTRACED)
        with pytest.raises(spheremap.ReplyTimeoutError):
            client.plan(worlds.WEST, worlds.EAST)
        own.process.send_signal(signal.SIGCONT)
        assert patiently(client.plan, worlds.WEST, worlds.WEST).length == 0
        own.stop()
        with pytest.raises(spheremap.NoDaemonError):
            client.status()
        own.start()
        assert patiently(client.plan, worlds.WEST, worlds.EAST).ok


def test_another_kind_of_server_is_recognised(tmp_path):
    endpoint = f"ipc://{tmp_path}/s"
    client = spheremap.Client(endpoint, **PATIENT)
    with zmq.Context.instance().socket(zmq.REP) as stranger, client:
        stranger.bind(endpoint)
        server = threading.Thread(
            target=lambda: [stranger.send(b"no " + stranger.recv()) for _ in range(2)], daemon=True
        )
        server.start()
        with pytest.raises(spheremap.BadReplyError):
            client.status()
        assert "not a SphereMap daemon" in complaint("status", "--connect", endpoint)
        server.join()


def test_the_example(rooms_file):
    example = ROOT / "client/python/examples/plan.py"
    paths = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "client/python")}
    words = [example, rooms_file, xyz(worlds.WEST), xyz(worlds.EAST)]
    result = run(*words, program=sys.executable, env={**os.environ, **paths})
    assert "from every wall" in result.stdout, result.stderr
