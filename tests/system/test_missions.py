"""What mission logic asks of a real daemon, from Python and from the command."""

import json
import math
import re
import signal
import subprocess

import numpy as np
import pytest
import spheremap
import worlds
from harness import BUILD, COMMAND, Daemon, dealer, ending, json_lines, packed, run, run_json, xyz
from spheremap import spheremap_pb2 as pb
from worlds import EAST, IN_THE_VAULT, IN_THE_WALL, NEAR_THE_WALL, WEST

NEARBY = (5, 12, 2.5)
FAR_DOOR = (10, 17.5, 2.5)
GOALS = [EAST, IN_THE_WALL, NEARBY, (math.nan, 0, 0), IN_THE_VAULT, (15, 17, 2)]


def await_watch(client):
    while not (event := client.next_event(60)).watch_id:
        assert event.kind == "map_changed"
    return event


def test_paths_costs_and_the_best_few_agree_and_a_bad_goal_spoils_nothing(daemon):
    paths = daemon.client.plan_many(WEST, GOALS)
    statuses = ["ok", "goal_occupied", "ok", "goal_invalid", "unreachable", "ok"]
    assert [path.status for path in paths] == statuses
    assert daemon.client.costs(WEST, GOALS) == pytest.approx([path.cost for path in paths])
    best = daemon.client.plan_best(WEST, GOALS, 2)
    assert [row for row, _ in best] == [2, 5] and (best[1][1].points == paths[5].points).all()


def test_the_most_goals_allowed_keep_their_order_though_threads_share_them(daemon):
    costs = np.array(daemon.client.costs(WEST, GOALS))
    chosen = np.random.default_rng(4).integers(len(GOALS), size=20000)
    assert daemon.client.costs(WEST, np.array(GOALS)[chosen]) == pytest.approx(costs[chosen], 1e-5)


def test_the_matrix_holds_each_pairs_cost(daemon):
    matrix = daemon.client.cost_matrix([WEST, EAST, IN_THE_WALL, NEARBY])
    assert matrix[0, 1] == matrix[1, 0] == pytest.approx(daemon.client.plan(WEST, EAST).cost)
    assert np.isinf(matrix[2]).all() and matrix[3, 3] == 0
    result = run(
        "matrix",
        "--at",
        xyz(WEST),
        xyz(EAST),
        xyz(IN_THE_WALL),
        "--connect",
        daemon.endpoint,
        "--json",
    )
    rows = json_lines(result.stdout)
    assert result.returncode == 1 and rows[0]["costs"] == [0, pytest.approx(matrix[0, 1]), None]
    assert rows[2]["status"] == "start_occupied"


def test_home_is_where_the_robot_began_until_it_is_set(own):
    with pytest.raises(spheremap.InvalidRequestError, match="robot's position is not known"):
        own.client.plan_home()
    own.client.set_robot_pose(WEST)
    own.client.set_robot_pose(EAST, wait=True)
    assert own.client.plan_home().points[[0, -1]].tolist() == [list(EAST), list(WEST)]
    run_json("home", "--at", xyz(NEARBY), "--connect", own.endpoint)
    assert run_json("plan", "--home", "--connect", own.endpoint)[0]["points"][-1] == list(NEARBY)


def test_defaults_change_in_flight_and_a_request_overrides_them(own):
    run_json("defaults", "--r-min", 1.6, "--connect", own.endpoint)
    status = own.client.status()
    assert (status.r_min, status.least_r_min, status.xi, status.map_version) == (1.6, 0.8, 7, 1)
    (refusal,) = own.client.plan_many(WEST, [EAST], narrows=True)
    assert refusal.status == "unreachable" and refusal.narrows.clearance == 1.5
    assert np.linalg.norm(refusal.narrows.at - FAR_DOOR) < 1 and "1.500 m" in refusal.message
    assert own.client.plan(WEST, EAST, r_min=refusal.narrows.largest_r_min).min_clearance >= 1.5
    with pytest.raises(spheremap.InvalidRequestError, match="built for robots of 0.8 m"):
        own.client.set_defaults(r_min=0.5)


def test_every_concession_is_marked(daemon):
    words = ["plan", "--connect", daemon.endpoint, "--from", xyz(NEAR_THE_WALL), "--to"]
    words += [xyz(WEST), xyz(IN_THE_WALL), "-30,3,2.5", "--escape", 2, "--snap", 2, "--partial"]
    marks = [[path[mark] for mark in ("escaped", "moved", "partial")] for path in run_json(*words)]
    assert marks == [[True, False, False], [True, True, False], [True, False, True]]
    table = run(*words).stdout
    assert all(
        words in table for words in ("first leg unproven", "goal moved to", "only as far as")
    )
    path = daemon.client.plan(NEAR_THE_WALL, IN_THE_WALL, escape=2, snap=2, spacing=0.1)
    assert (path.points[-1] == path.end).all() and daemon.client.check_path(path.points[1:])


def test_what_a_flight_controller_needs(daemon):
    plain = daemon.client.plan(WEST, EAST)
    path = daemon.client.plan(WEST, EAST, spacing=0.5, clearances=True, corridor=True)
    legs = np.linalg.norm(np.diff(path.points, axis=0), axis=1)
    assert legs.max() <= 0.5 + 1e-9 and legs.sum() == pytest.approx(plain.length)
    assert path.clearances == pytest.approx(daemon.client.clearance(path.points))
    assert path.corridor[:, 3] == pytest.approx(daemon.client.clearance(path.corridor[:, :3]))
    assert daemon.client.check_path(path.points).cost == pytest.approx(plain.cost, rel=0.03)
    assert daemon.client.states([WEST, IN_THE_WALL, worlds.OUTSIDE]).tolist() == [1, 2, 0]
    check = daemon.client.check_path([NEARBY, WEST, EAST, (1e300, 0, 0)])
    assert not check and check.unsafe_leg == 1
    assert check.unsafe_from == pytest.approx([9.2, 3, 2.5], abs=1e-3)
    assert not daemon.client.check_path([WEST], max_map_age=1e-9)


def test_the_same_from_the_command(daemon, tmp_path):
    there = ["--connect", daemon.endpoint]
    (tmp_path / "goals.csv").write_text(
        f"id,x,y,z\nfar,{xyz(EAST)}\nbad,{xyz(IN_THE_WALL)}\nnear,{xyz(NEARBY)}\n"
    )
    plan = ["plan", *there, "--from", xyz(WEST), "--goals", tmp_path / "goals.csv"]
    near, far = run_json(*plan, "--best", 2, "--spacing", 1, "--clearances", "--corridor")
    assert (near["id"], far["id"]) == ("near", "far")
    assert len(far["clearances"]) == len(far["points"]) > 28 and len(far["corridor"][0]) == 4
    cheap = json_lines(run(*plan, "--costs-only", "--json").stdout)[0]
    assert (cheap["cost"], cheap["points"], cheap["length"]) == (
        pytest.approx(far["cost"]),
        [],
        None,
    )
    (tmp_path / "path.json").write_text(json.dumps(far))
    assert run_json("check", "--points", tmp_path / "path.json", *there)[0]["safe"]
    assert run("check", "--at", xyz(WEST), xyz(EAST), *there).returncode == 1
    table = run("clearance", "--at", xyz(NEAR_THE_WALL), *there).stdout
    assert table.split() == ["point", "state", "clearance", "9.7,3,2.5", "free", "0.3"]


def test_zones_are_heeded_named_listed_and_removed(own):
    client, there = own.client, ["--connect", own.endpoint]
    before = client.occupancy().octomap
    run_json(
        "zone",
        "cylinder",
        "gas <leak>",
        "--at",
        xyz(FAR_DOOR),
        "--radius",
        2,
        "--height",
        9,
        *there,
    )
    client.add_box_zone("crane", (3, 13, 5), (7, 11, 0))
    client.add_band("low", max_z=3)
    for goal, error, zone in [
        (EAST, spheremap.UnreachableError, "gas <leak>"),
        (NEARBY, spheremap.GoalOccupiedError, "crane"),
        ((5, 3, 3.5), spheremap.GoalOutsideBandError, "low"),
    ]:
        with pytest.raises(error, match=f"`{zone}`") as caught:
            client.plan(WEST, goal)
        assert caught.value.zone == zone
    assert client.occupancy().octomap == before
    gas, crane, low = client.zones()
    assert (gas.shape, gas.size.tolist(), crane.centre.tolist(), low.max_z) == (
        "cylinder",
        [4, 4, 9],
        list(NEARBY),
        3,
    )
    assert low.min_z == -math.inf
    run_json("zone", "remove", "gas <leak>", *there)
    assert [zone["name"] for zone in run_json("zone", "list", *there)] == ["crane", "low"]
    assert client.plan(WEST, EAST).points[:, 2].max() <= 3


def test_a_zone_expires_by_itself(own):
    own.client.add_sphere_zone("blast", FAR_DOOR, 3, lifetime=600)
    assert not own.client.plan_many(WEST, [EAST])[0].ok
    # The mapper may take this and the expiry in one update, so versions cannot be counted.
    own.client.add_sphere_zone("blast", FAR_DOOR, 3, lifetime=0.5)
    while not own.client.plan_many(WEST, [EAST])[0].ok:
        assert own.client.next_event(60)
    assert own.client.zones() == []


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda c: c.add_box_zone("flat", (0, 0, 1), (2, 2, 1)), "`flat` has no volume"),
        (lambda c: c.add_sphere_zone("point", WEST, 0), "no volume"),
        (lambda c: c.add_cylinder_zone("disc", WEST, 1, math.nan), "no volume"),
        (lambda c: c.add_band("upside down", 3, 1), "no volume"),
        (lambda c: c.add_sphere_zone("a\nb", WEST, 1), "printable"),
        (lambda c: c.add_sphere_zone("past", WEST, 1, lifetime=-1), "lifetime is -1"),
        (lambda c: c.remove_zone("ghost"), "no zone `ghost`"),
        (lambda c: c.plan_many(WEST, []), "0 goals"),
        (lambda c: c.plan(WEST, EAST, snap=1e3), "from 0 to 16"),
        (lambda c: c.plan(WEST, EAST, spacing=1e-9), "at least 0.0125"),
        (lambda c: c.cost_matrix(np.ones((1001, 3))), "1 to 1000"),
        (lambda c: c.check_path([]), "0 points"),
        (lambda c: c.clearance([WEST, (0, math.inf, 0)]), "point 1"),
        (lambda c: c.insert_camera(WEST, 90, 60, 5), "pi radians"),
        (lambda c: c.frontiers(), "position is not known"),
    ],
)
def test_bad_requests_are_named(daemon, call, cause):
    with pytest.raises(spheremap.InvalidRequestError, match=cause):
        call(daemon.client)


def test_only_the_client_whose_path_is_blocked_is_told(rooms_file):
    with Daemon("--map", rooms_file, "--listen", "tcp://127.0.0.1:*") as own:
        with spheremap.Client(
            re.search(r"tcp://\S+", own.log.read_text())[0], connect_timeout=10
        ) as remote:
            crossing = remote.check_path(remote.plan(WEST, EAST).points, watch=600)
            own.client.check_path([WEST, NEARBY], watch=600)
            own.client.add_sphere_zone("rockfall", FAR_DOOR, 1)
            event = await_watch(remote)
        assert (event.kind, event.watch_id, event.check.zone) == (
            "path_blocked",
            crossing.watch_id,
            "rockfall",
        )
        assert np.linalg.norm(event.check.unsafe_from - FAR_DOOR) < 2.3
        while (event := own.client.next_event(60)).map_version < 2:
            pass
        assert event.kind == "map_changed" and own.client.next_event(0) is None


def test_a_watch_that_lapses_or_is_lost_in_a_restart_says_so(own):
    brief = own.client.check_path([WEST, NEARBY], watch=0.01)
    lasting = own.client.check_path([WEST, NEARBY], watch=600)
    assert await_watch(own.client).watch_id == brief.watch_id
    own.stop()
    own.start()
    event = await_watch(own.client)
    assert (event.kind, event.watch_id) == ("watch_ended", lasting.watch_id)


def test_the_command_watches_and_follows_events(own):
    there = ["--connect", own.endpoint, "--json"]
    watch = [COMMAND, "check", "--at", xyz(WEST), xyz(NEARBY), "--watch", "600", *there]
    with ending(subprocess.Popen(watch, stdout=subprocess.PIPE)) as command:
        assert json.loads(command.stdout.readline())["safe"]
        own.client.add_sphere_zone("bat", (5, 8, 2.5), 0.2)
        assert json.loads(command.stdout.readline())["zone"] == "bat"
        assert command.wait(60) == 1
    assert json_lines(run("events", "--count", 1, *there).stdout)[0]["map_version"] == 2


def send_six_slow_requests(socket, deadline):
    goals = [pb.Point(x=15, y=3, z=2.5)] * 20000
    slow = pb.PlanRequest(start=pb.Point(x=5, y=3, z=2.5), goals=goals, smooth=True)
    for request in [packed(plan=slow, deadline=deadline)] * 6:
        socket.send(request)


def test_slow_requests_hold_up_no_quick_one(own):
    with dealer(own.endpoint) as socket:
        send_six_slow_requests(socket, deadline=600)
        socket.send(packed(status=pb.StatusRequest()))
        assert pb.Reply.FromString(socket.recv()).status.ready
        assert own.client.plan(WEST, EAST, full_graph=True).ok and not socket.poll(0)


def test_slow_requests_end_at_their_deadline(own):
    with dealer(own.endpoint) as socket:
        send_six_slow_requests(socket, deadline=0.2)
        for _ in range(6):
            assert pb.Reply.FromString(socket.recv()).error.code == pb.Error.DEADLINE_PASSED
    with pytest.raises(spheremap.DeadlineError):
        own.client.plan(WEST, EAST, deadline=1e-9)


def test_frontiers_and_coverage_reach_every_client(own):
    there = ["--connect", own.endpoint]
    frontiers = own.client.frontiers(WEST)
    costs = [frontier.cost for frontier in frontiers]
    assert costs == sorted(costs) and costs[0] < 10 and math.isinf(costs[-1])
    assert [row["id"] for row in run_json("frontiers", "--from", xyz(WEST), *there)] == [
        frontier.id for frontier in frontiers
    ]
    with pytest.raises(spheremap.StartTooTightError):
        own.client.frontiers(NEAR_THE_WALL)
    run_json("camera", "--at", xyz(WEST), *there)
    seen = [segment.seen_voxels for segment in own.client.coverage()]
    assert sum(seen) == 32 * 20 and 0 in seen
    assert [row["seen_voxels"] for row in run_json("coverage", *there)] == seen


def test_the_c_example_chooses_again_when_its_path_is_blocked(own):
    words = [
        BUILD / "client/example-choose",
        own.endpoint,
        "5,9,2.5",
        "15,3,2.5",
        "15,17,2.5",
        "2,2,2.5",
    ]
    own.client.add_box_zone("closed", (0, 0, 0), (10, 4, 5))
    with ending(subprocess.Popen(words, stdout=subprocess.PIPE, text=True)) as robot:
        lines = []
        for line in robot.stdout:
            lines.append(line.split())
            if line.startswith("at") and len(lines) == 5:
                # It flies in real time, and could arrive before a slow daemon had the zone.
                robot.send_signal(signal.SIGSTOP)
                own.client.add_sphere_zone("rockfall", (15, 17, 2.5), 1)
                robot.send_signal(signal.SIGCONT)
        assert robot.wait(60) == 0
    assert lines[-2:] == [["at", "15.00", "3.00", "2.50"], ["arrived"]]
    assert [line[1] for line in lines if line[0] == "chose"] == ["2", "1"]
