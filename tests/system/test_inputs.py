"""Changing the map of a real daemon."""

import concurrent.futures
import math
import time

import numpy as np
import pytest
import spheremap
import worlds
from harness import DAEMON, Daemon, dealer, packed, run, run_json, xyz
from spheremap import spheremap_pb2 as pb
from worlds import EAST, VOXEL, WEST

DOOR_CORNER = (10, 1.5, 1)
QUARTER_TURN = (0, 0, math.sqrt(0.5), math.sqrt(0.5))


@pytest.fixture
def empty():
    with Daemon("--resolution", VOXEL) as running:
        yield running


def set_door(client, state, **options):
    return client.insert_box(np.full((1, 12, 12), state), DOOR_CORNER, VOXEL, **options)


def test_a_door_that_opens_and_closes_changes_the_next_plan(own):
    client = own.client
    for state, longest in [
        (spheremap.FREE, 10.1),
        (spheremap.OCCUPIED, 36),
        (spheremap.FREE, 10.1),
    ]:
        version = client.status().map_version
        path = client.plan(WEST, EAST, after=set_door(client, state).sequence)
        assert longest - 8 < path.length < longest and path.map_version == version + 1


def test_without_a_waiter_the_update_comes_by_itself(own):
    for state in spheremap.FREE, spheremap.OCCUPIED:
        sequence = set_door(own.client, state).sequence
        for _ in range(3000):
            if own.client.status().applied_sequence == sequence:
                break
            time.sleep(0.01)
        assert (own.client.plan(WEST, EAST).length < 11) == (state == spheremap.FREE)


def test_the_same_map_again_makes_no_new_version_but_a_younger_map(own, rooms_file):
    time.sleep(0.3)
    with pytest.raises(spheremap.StaleMapError, match="at most 0.2 s"):
        own.client.plan(WEST, EAST, max_map_age=0.2)
    own.client.insert_scan([[0, 0, 0], [np.nan, 1, 1]], WEST, wait=True)
    own.client.set_robot_pose(WEST, wait=True)
    assert own.client.status().map_age > 0.3
    before, version = time.monotonic(), own.client.status().map_version
    own.client.insert_octomap(rooms_file, whole=True, wait=True)
    path = own.client.plan(WEST, EAST, max_map_age=1000)
    assert path.map_version == version and path.map_age <= time.monotonic() - before


def test_a_local_octomap_merges_and_a_whole_one_replaces(own):
    local = np.zeros((48, 24, 20), dtype=np.uint8)
    local[worlds.NEAR_DOOR] = worlds.FREE
    own.client.insert_octomap(
        worlds.bare_tree(local)[0], layout="binary", resolution=VOXEL, wait=True
    )
    assert own.client.plan(WEST, EAST).length < 11
    own.client.insert_octomap(worlds.bt_file(local), whole=True, wait=True)
    assert own.client.status().free_voxels == 144


def test_full_trees_from_octomaps_own_tool_load_with_and_without_a_header(
    empty, rooms_file, tmp_path
):
    assert run(rooms_file, tmp_path / "full.ot", program="convert_octree").returncode == 0
    full = (tmp_path / "full.ot").read_bytes()
    bare = full[full.index(b"data\n") + 5 :]
    for data, options in [(full, {}), (bare, {"layout": "full", "resolution": np.float32(VOXEL)})]:
        empty.client.reset()
        empty.client.insert_octomap(data, **options, wait=True)
        assert empty.client.occupancy().octomap == rooms_file.read_bytes()


def test_octomaps_own_tool_reads_the_export(daemon, tmp_path):
    out, again = tmp_path / "out.bt", tmp_path / "again.bt"
    (line,) = run_json("export", "occupancy", out, "--connect", daemon.endpoint)
    assert line == {"path": str(out), "origin": [0, 0, 0]}
    assert run(out, again, program="convert_octree").returncode == 0
    assert again.read_bytes().endswith(worlds.bare_tree(worlds.rooms())[0])


def test_a_box_is_indexed_x_y_z_and_may_merge(empty):
    empty.client.insert_box(worlds.rooms(), (0, 0, 0), VOXEL)
    empty.client.insert_box(np.zeros((9, 9, 9)), (1, 1, 1), VOXEL, merge=True, wait=True)
    assert empty.client.occupancy().octomap == worlds.bt_file(worlds.rooms())
    empty.client.insert_box(np.zeros((9, 9, 9)), (1, 1, 1), VOXEL, wait=True)
    assert empty.client.status().free_voxels == (worlds.rooms() == worlds.FREE).sum() - 9**3


def test_clearing_rounds_to_the_safe_side(own):
    before = own.client.status()
    own.client.clear((1.1, 1.1, 1.1), (1.6, 1.6, 1.6), wait=True)
    assert own.client.status().free_voxels == before.free_voxels - 27
    own.client.clear((1.1, 1.1, 1.1), (1.6, 1.6, 1.6), as_free=True, wait=True)
    assert own.client.status().free_voxels == before.free_voxels - 26


def test_a_scan_is_placed_by_a_quaternion_or_a_matrix(empty):
    matrix = [[0, -1, 0, 1.1], [1, 0, 0, 2.1], [0, 0, 1, 3.1], [0, 0, 0, 1]]
    records = np.array(
        [(4, 0, 0, 9), (0, 0, 0, 9), (np.inf, 0, 0, 9), (0.1, 0, 0, 9)],
        dtype=[(name, "f4") for name in "xyzi"],
    )
    for pose in matrix, (1.1, 2.1, 3.1, *QUARTER_TURN):
        empty.client.reset()
        receipt = empty.client.insert_scan(records, pose, min_range=0.3, wait=True)
        assert (receipt.points_dropped, receipt.points_too_near) == (2, 1)
        assert (
            empty.client.plan_many((1.1, 2.1, 3.1), [(1.1, 6.1, 3.1)])[0].status == "goal_occupied"
        )
    assert empty.client.status().points_dropped == 4


def test_a_new_frame_is_refused_until_it_is_placed(own):
    client = own.client
    client.frame_id = "odom"
    client.set_robot_pose(WEST, wait=True)
    client.frame_id = "odom 2"
    for call in lambda: client.set_robot_pose((0, 0, 0)), lambda: client.plan(WEST, EAST):
        with pytest.raises(
            spheremap.UnknownFrameError, match="`odom 2` is unknown: the map's is `odom`"
        ):
            call()
    client.place_frame((*WEST, *QUARTER_TURN))
    assert client.set_robot_pose((0, 0, 0)).pose_jump == 0
    client.insert_box(np.full((12, 1, 12), spheremap.FREE), (-1.5, -5.25, -1.5), VOXEL, wait=True)
    path = client.plan((0, 0, 0), (0, -10, 0))
    assert path.length == pytest.approx(10, abs=0.1) and np.abs(path.points[:, 0]).max() < 0.5


def test_a_reset_forgets_the_map_and_its_frame(own):
    own.client.set_robot_pose(WEST)
    own.client.frame_id = "new"
    own.client.reset()
    assert own.client.plan_many(WEST, [EAST])[0].status == "no_map"
    own.client.set_robot_pose((100, 0, 0), wait=True)
    status = own.client.status()
    assert (status.frame_id, status.pose_jumps, status.robot.tolist()) == ("new", 0, [100, 0, 0])
    assert status.map_version > 2


def test_a_jump_is_reported(own):
    own.client.set_robot_pose(WEST)
    assert own.client.set_robot_pose(EAST).pose_jump == 10
    assert own.client.status().pose_jumps == 1 and "jumped by 10.0 m" in own.log.read_text()


def test_utm_coordinates_keep_their_precision(empty, daemon, tmp_path):
    far = np.array([458_123.25, 5_429_876.5, 312.0])
    empty.client.insert_box(worlds.rooms(), far, VOXEL, wait=True)
    refusal = empty.client.plan_many(far + WEST, [far + worlds.NEAR_THE_WALL])[0]
    assert refusal.clearance_found == pytest.approx(0.3, abs=1e-8)
    path = empty.client.plan(far + WEST, far + EAST)
    assert path.cost == pytest.approx(daemon.client.plan(WEST, EAST).cost, rel=0.03)
    (saved,) = run_json("export", "occupancy", tmp_path / "m.bt", "--connect", empty.endpoint)
    with Daemon("--map", saved["path"], "--origin", xyz(saved["origin"])) as again:
        assert again.client.plan(far + WEST, far + EAST).cost == pytest.approx(path.cost, rel=0.03)


def test_specks_block_unless_gaps_are_filled():
    voxels = np.full((80, 20, 20), worlds.FREE)
    voxels[40, ::3, ::3] = worlds.UNKNOWN
    for gaps, status in [(0, "unreachable"), (VOXEL, "ok")]:
        with Daemon("--resolution", VOXEL, "--fill-gaps", gaps) as running:
            running.client.insert_box(voxels, (0, 0, 0), VOXEL, wait=True)
            assert running.client.plan_many(WEST, [EAST])[0].status == status
            assert run_json("status", "--connect", running.endpoint)[0]["fill_gaps"] == gaps


def raw_box(client, **fields):
    box = pb.BoxInput(corner=pb.Point(), resolution=VOXEL, size_x=2, size_y=1, size_z=1, **fields)
    client._send(pb.InputRequest(box=box))


BAD_INPUTS = {
    "NaN pose": (lambda c: c.insert_scan([[1, 0, 0]], (0, np.nan, 0)), "finite"),
    "zero quaternion": (lambda c: c.insert_scan([[1, 0, 0]], [0] * 7), "not a rotation"),
    "mirror": (lambda c: c.insert_scan([[1, 0, 0]], np.diag([1, 1, -1, 1])), "not a rotation"),
    "far pose": (lambda c: c.set_robot_pose((1e7, 0, 0)), "km from where the map began"),
    "absurd pose": (lambda c: c.set_robot_pose((1e300, 0, 0)), "further than"),
    "transposed": (lambda c: c.insert_scan(np.ones((3, 500)), WEST), r"\(n, 3\)"),
    "many points": (lambda c: c.insert_scan(np.ones((2_000_001, 3)), WEST), "limit is 2000000"),
    "range": (lambda c: c.insert_scan([[1, 0, 0]], WEST, min_range=40), "from 40 to 30 m"),
    "resolution": (lambda c: c.insert_box([[[1]]], WEST, 0.1), "voxels of 0.1 m"),
    "booleans": (lambda c: c.insert_box([[[True]]], WEST, VOXEL), "bool"),
    "box size": (lambda c: raw_box(c, voxels=b"\1"), "2 x 1 x 1 voxels and has 1 bytes"),
    "box value": (lambda c: raw_box(c, voxels=b"\1\x64"), "voxel 1 of the box is 100"),
    "cut tree": (
        lambda c: c.insert_octomap(worlds.bt_file(worlds.rooms())[:-9], whole=True),
        "early",
    ),
    "tree resolution": (
        lambda c: c.insert_octomap(worlds.bt_file(worlds.rooms(), 0.5)),
        "of 0.5 m",
    ),
    "no header": (
        lambda c: c.insert_octomap(worlds.bare_tree(worlds.rooms())[0]),
        "not an OctoMap",
    ),
    "flat region": (lambda c: c.clear((0, 0, 0), (1, 1, 0)), "holds no voxel"),
    "vast region": (lambda c: c.clear((0, 0, 0), (1e4, 1e4, 1e4), as_free=True), "larger than"),
    "own frame": (lambda c: c.place_frame(WEST), "map's own frame"),
    "future input": (lambda c: c.wait_for(99), "no input 99"),
}


@pytest.mark.parametrize("name", BAD_INPUTS)
def test_bad_input_is_named_and_changes_nothing(daemon, name):
    call, cause = BAD_INPUTS[name]
    with pytest.raises(spheremap.InvalidRequestError, match=cause):
        call(daemon.client)
    assert daemon.client.status().accepted_sequence == 0


def test_a_flood_is_turned_away_and_what_was_accepted_arrives(empty):
    # Few bytes and long rays: far quicker to send than to insert.
    rays = np.random.default_rng(1).normal(size=(3000, 3)) * 1000
    with pytest.raises(spheremap.BusyError, match="faster than they can be mapped"):
        for _ in range(5000):
            receipt = empty.client.insert_scan(rays, (0, 0, 0), max_range=12)
            assert receipt.queued_inputs <= 16
    empty.client.wait_for(receipt.sequence)
    status = empty.client.status()
    assert (status.applied_sequence, status.inputs_turned_away) == (receipt.sequence, 1)


def test_plans_during_updates_match_the_version_that_they_name(own):
    def ask():
        with spheremap.Client(own.endpoint, timeout=120, connect_timeout=10) as client:
            while not toggling.done():
                for full_graph in False, True:
                    path = client.plan(WEST, EAST, full_graph=full_graph)
                    assert (path.length < 11) == (path.map_version % 2 == 0)

    def toggle():
        for turn in range(40):
            set_door(own.client, [spheremap.FREE, spheremap.OCCUPIED][turn % 2], wait=True)

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        toggling = pool.submit(toggle)
        for future in [pool.submit(ask) for _ in range(3)] + [toggling]:
            future.result()
    assert own.client.status().map_version == 41


def test_every_input_from_the_command(empty, rooms_file, tmp_path):
    def command(*words):
        return run_json(*words, "--connect", empty.endpoint, "--frame-id", frame)[-1]

    def length():
        return command("plan", "--from", xyz(WEST), "--to", xyz(EAST), "--max-map-age", 1000)[
            "length"
        ]

    frame = "a"
    (tmp_path / "door").write_bytes(bytes([worlds.OCCUPIED]) * 144)
    assert command("insert", "octomap", rooms_file, "--whole")["sequence"] == 1 and length() > 28
    command("clear", "--from", xyz(DOOR_CORNER), "--to", "10.25,4.5,4", "--as-free")
    assert length() < 11
    command(
        "insert",
        "box",
        tmp_path / "door",
        "--at",
        xyz(DOOR_CORNER),
        "--size",
        "1,12,12",
        "--resolution",
        VOXEL,
    )
    assert length() > 28
    frame = "b"
    command("frame", "--at", "1,0,0", "--rotation", xyz(QUARTER_TURN))
    command("pose", "--at", "3,-4,2")
    assert command("status")["robot"] == pytest.approx([5, 3, 2])
    command("reset")
    assert command("status")["spheres"] == 0


def test_defaults_that_are_queued_together_do_not_undo_each_other(own):
    with dealer(own.endpoint) as socket:
        for r_min in np.linspace(0.9, 1.2, 10):
            for costs in pb.Costs(r_min=r_min), pb.Costs(xi=3):
                socket.send_multipart([b"", packed(input=pb.InputRequest(defaults=costs))])
            socket.recv_multipart(), socket.recv_multipart()
            assert (own.client.status().r_min, own.client.status().xi) == (r_min, 3)


def test_a_watch_is_blocked_when_its_frame_moves(own):
    with spheremap.Client(own.endpoint, frame_id="odom2", connect_timeout=30) as client:
        client.place_frame((0, 0, 0.25))
        watched = client.check_path([WEST, (5, 12, 2.5)], watch=600)
        client.place_frame((50, 0, 0))
        while not (event := client.next_event(60)).watch_id:
            continue
        assert event.watch_id == watched.watch_id and "frame has been moved" in event.check.message


@pytest.mark.parametrize("restarts", [False, True])
def test_a_band_that_comes_first_does_not_tie_the_mission_to_the_origin(tmp_path, restarts):
    corner = np.array([500000, 5500000, 300])
    with Daemon("--state-dir", tmp_path) as daemon:
        daemon.client.add_band("level", min_z=302, max_z=304)
        if restarts:
            daemon.stop()
            daemon.start()
        daemon.client.clear(corner, corner + 8, as_free=True, wait=True)
        assert daemon.client.plan(corner + (2, 2, 3), corner + (6, 6, 3)).status == "ok"
        with pytest.raises(spheremap.GoalOutsideBandError):
            daemon.client.plan(corner + (2, 2, 3), corner + 6)


def test_defaults_outlast_a_restart_though_nothing_is_mapped(tmp_path):
    with Daemon("--state-dir", tmp_path) as daemon:
        daemon.client.set_defaults(r_min=1.2)
        daemon.kill()
        daemon.start()
        assert daemon.client.status().r_min == 1.2


def test_settings_are_good_without_the_map_file_once_a_mission_is_stored(tmp_path, rooms_file):
    (tmp_path / "map.bt").write_bytes(rooms_file.read_bytes())
    flags = ["--map", tmp_path / "map.bt", "--state-dir"]
    with Daemon(*flags, tmp_path / "state") as daemon:
        daemon.client.save()
    (tmp_path / "map.bt").unlink()
    assert run("--check-config", *flags, tmp_path / "state", program=DAEMON).returncode == 0
    assert run("--check-config", *flags, tmp_path / "other", program=DAEMON).returncode == 2
