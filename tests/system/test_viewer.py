"""The viewer's server, asked as its page asks and as no page should."""

import copy
import json
import os
import re
import shutil
import signal
import struct
import subprocess
from urllib.parse import urlsplit

import numpy as np
import pytest
import spheremap
import worlds
from harness import BUILD, COMMAND, ROOT, Daemon, eventually, run, run_json, xyz
from viewing import Viewer, camera_above

PLAN = f"/plan?from={xyz(worlds.WEST)}&to={xyz(worlds.EAST)}"
ADD_ZONE = "/add-zone?name=pit&centre=15,10,2&radius=1&height=4"


@pytest.fixture(scope="module")
def viewer(daemon):
    with Viewer("--connect", daemon.endpoint, "--allow-host", "base.example") as running:
        yield running


def segment_counts(viewer):
    """Spheres, edges and portals."""
    viewer.poll()
    counts = [struct.unpack_from("<4I", data, 24) for data in viewer.held("segment").values()]
    return [sum(count[i] for count in counts) for i in (0, 2, 3)]


def wait_for_graph(viewer, daemon):
    status = daemon.client.status()
    eventually(lambda: segment_counts(viewer) == [status.spheres, status.edges, status.portals])


def silence(viewer):
    viewer.poll()
    failure = viewer.parts.get(("failure", (0, 0, 0, 0)), '{"status": "not asked"}')
    return json.loads(failure)["status"]


def test_it_listens_on_loopback_and_serves_a_locked_page(viewer):
    page = viewer.get("/", SphereMap_Viewer=None)
    assert urlsplit(viewer.url).hostname == "127.0.0.1"
    assert page.status == 200 and b"<canvas" in page.body
    assert "default-src 'none'; script-src 'self';" in page.getheader("Content-Security-Policy")
    assert b"REVISION" in viewer.get("/three.module.js", Accept_Encoding=None).body


@pytest.mark.parametrize(
    "path, headers, status",
    [
        ("/", {"Host": "localhost:9"}, 200),
        ("/", {"Host": "[::1]:9"}, 200),
        ("/", {"Host": "Base.example"}, 200),
        ("/changes", {"Host": "base.example:9", "Origin": "http://base.example:9"}, 200),
        ("/", {"Host": "stranger.example"}, 403),
        ("/changes", {"Host": "127.0.0.1.stranger.example:9"}, 403),
        ("/changes", {"Host": "localhost:9@stranger.example"}, 403),
        ("/changes", {"Host": "x" * 400}, 403),
        ("/changes", {"Origin": "http://stranger.example"}, 403),
        ("/changes", {"Origin": "null"}, 403),
        ("/changes", {"SphereMap_Viewer": None}, 403),
        (PLAN, {"SphereMap_Viewer": None}, 403),
        ("/../page/index.html", {}, 404),
        ("/%2e%2e/page/index.html", {}, 404),
        ("/three.LICENSE", {}, 404),
        ("/plan?from=1,2&to=1,2,3", {}, 400),
        (PLAN + "&xi=nan", {}, 400),
        (PLAN + "&max_speed=fast", {}, 400),
        ("/changes?pixel=0.001", {}, 400),
        ("/changes?triangles=-1", {}, 400),
        ("/room?near=1,2", {}, 400),
        (ADD_ZONE, {}, 405),
    ],
)
def test_who_may_ask_what(viewer, path, headers, status):
    assert viewer.get(path, **headers).status == status


@pytest.mark.parametrize("method", ["POST", "PUT", "OPTIONS"])
def test_it_only_reads(viewer, method):
    assert viewer.get("/changes", method).status == 405


def test_zones_change_only_if_that_is_allowed_and_the_page_asks(own):
    with Viewer("--connect", own.endpoint) as viewer:
        for path in ADD_ZONE, "/remove-zone?name=pit":
            refused = viewer.get(path, "POST")
            assert refused.status == 403 and b"--allow-changes" in refused.body
    with Viewer("--connect", own.endpoint, "--allow-changes") as viewer:
        for headers in {"SphereMap_Viewer": None}, {"Origin": "http://stranger.example"}:
            assert viewer.get(ADD_ZONE, "POST", **headers).status == 403
        refused = viewer.get(ADD_ZONE.replace("radius=1", "radius=-1"), "POST")
        assert refused.status == 409 and b"no volume" in refused.body
        assert viewer.get(ADD_ZONE.replace("pit", "%ff"), "POST").status == 409
        assert not own.client.zones()
        assert viewer.get(ADD_ZONE, "POST").status == 200
        assert [zone.name for zone in own.client.zones()] == ["pit"]


def planes_of(block):
    """Indexed [plane, x, y, z]."""
    bits = np.unpackbits(np.frombuffer(block, "u1"), bitorder="little")
    return bits.reshape(-1, 16, 16, 16).transpose(0, 3, 2, 1)


def test_a_far_camera_is_sent_coarse_cells_that_lose_no_voxel():
    chances = np.random.default_rng(1).random((70, 40, 36))
    voxels = np.select([chances < 0.01, chances < 0.02], [worlds.FREE, worlds.OCCUPIED])
    corner = np.array([-37, -5, -20])
    with Daemon("--resolution", 1) as daemon, Viewer("--connect", daemon.endpoint) as viewer:
        daemon.client.insert_box(voxels.astype("u1"), corner, 1, wait=True)
        for level in range(4):
            viewer.camera = camera_above(0, 0, 1000 * 2**level)
            eventually(lambda: viewer.poll() is not None and viewer.held("tile"))
            assert {key[3] for key in [*viewer.held("tile"), *viewer.held("block")]} == {level}
            for plane, state in enumerate([worlds.FREE, worlds.OCCUPIED]):
                sent = {
                    tuple(cell + 16 * np.array(key[:3]))
                    for key, block in viewer.held("block").items()
                    for cell in np.argwhere(planes_of(block)[plane])
                }
                assert sent == set(map(tuple, np.argwhere(voxels == state) + corner >> level))


@pytest.mark.release_build
def test_a_page_holds_what_it_can_see_within_its_budget(tmp_path):
    made = run(8, 1, tmp_path / "8 km.bt", program=BUILD / "tests/bench/bench_large_world")
    places = np.loadtxt(made.stdout.splitlines())
    budget = 300_000
    with (
        Daemon("--map", tmp_path / "8 km.bt") as daemon,
        Viewer("--connect", daemon.endpoint) as viewer,
    ):
        viewer.camera = camera_above(*places.mean(axis=0)[:2], 400, triangles=20_000_000)
        wait_for_graph(viewer, daemon)
        everything = sum(map(len, viewer.parts.values()))
        for x, y, z in places[[0, -1]]:
            viewer.camera = camera_above(x, y, z + 25, budget)
            viewer.poll()
            tiles, blocks = viewer.held("tile"), viewer.held("block")
            drawn = [blocks[at] for at in blocks if (*np.right_shift(at[:3], 2), at[3]) in tiles]
            assert budget / 4 < 4 * sum(planes_of(block)[1].sum() for block in drawn) <= budget
            assert sum(map(len, viewer.parts.values())) < everything / 10

            def levels_at(place):
                voxel = np.floor(np.divide(place, 0.2)).astype(int)
                return [level for level in range(9) if (*voxel >> 6 + level, level) in tiles]

            assert levels_at((x, y, z)) in ([0], [1])
            assert all(len(levels_at(place)) <= 1 for place in places[::10])
            assert max(max(levels_at(place), default=0) for place in places[::10]) >= 4
            anchors = [struct.unpack_from("<2d", data) for data in viewer.held("segment").values()]
            assert 0 < np.linalg.norm(np.subtract(anchors, (x, y)), axis=1).max() < 70

        far = json.loads(viewer.get(f"/room?near={xyz(places[0])}&radius=0.8&reach=6").body)
        assert daemon.client.plan(far, places[0]).length < 6
        assert viewer.get("/room?near=0,0,500&radius=0.8&reach=6").body == b"null"


def test_a_plan_is_the_daemons_with_its_clearances(viewer, daemon):
    route = json.loads(viewer.get(PLAN + "&r_min=1&xi=3").body)
    path = daemon.client.plan(worlds.WEST, worlds.EAST, r_min=1, xi=3)
    assert (route["length"], route["risk"]) == pytest.approx((path.length, path.risk))
    profile = np.array(route["profile"])
    assert np.allclose(profile[[0, -1], :3], [worlds.WEST, worlds.EAST])
    assert np.linalg.norm(np.diff(profile[:, :3], axis=0), axis=1).sum() == pytest.approx(
        path.length, rel=1e-3
    )
    # The door is 3 m square.
    assert route["min_clearance"] - 1e-3 <= profile[:, 3].min() <= 1.5 < profile[0, 3]
    refused = json.loads(viewer.get(PLAN + "&r_min=0.1").body)
    assert refused["status"] == "error" and "smaller --r-min" in refused["message"]


def test_it_passes_on_a_trajectory_and_the_explorers_decision(own):
    own.client.set_robot_pose(worlds.WEST, wait=True)
    own.client.clear((-1, 14, 0), (0.5, 18, 5), wait=True)
    limits = {"max_speed": 3, "max_acceleration": 2}
    decision = own.client.explore(**limits)
    with Viewer("--connect", own.endpoint) as viewer:
        route = json.loads(viewer.get(PLAN + "&max_speed=3&max_acceleration=2").body)
        assert 1 < route["trajectory"]["duration"] / (route["length"] / 3) < 1.6
        assert route["trajectory"]["samples"][-1] == {"at": list(worlds.EAST), "speed": 0}
        eventually(lambda: viewer.poll() and viewer.held("decision"))
        fields = [json.loads(field) for field in viewer.held("decision").values()]
        (tour,) = [field["tour"] for field in fields if "tour" in field]
        assert tour and np.allclose(tour, [view.position for view in decision.tour], atol=0.01)


def test_it_sends_what_changed_and_outlasts_the_daemon(own):
    with Viewer("--connect", own.endpoint) as viewer:
        wait_for_graph(viewer, own)
        before = dict(viewer.parts)
        assert len(viewer.held("block")) == 8 * 5 * 2
        assert not {part.kind for part in viewer.poll()} & {"block", "segment"}

        pillar = np.full((4, 4, 12), worlds.OCCUPIED, "u1")
        own.client.insert_box(pillar, (29, 17, 0), worlds.VOXEL, wait=True)
        sent = []
        eventually(lambda: sent.extend(viewer.poll()) or "segment" in {part.kind for part in sent})
        (walls,) = [part for part in sent if part.kind in ("block", "flips")]
        assert (walls.kind, walls.key) == ("flips", (7, 4, 0, 0))
        assert np.unpackbits(np.frombuffer(walls.data, "u1")).sum() == 2 * pillar.size
        segments = [part for part in sent if part.kind == "segment"]
        assert len(segments) < len(viewer.held("segment")) / 2
        assert all(before.get(("segment", part.key)) != part.data for part in segments)
        wait_for_graph(viewer, own)

        own.stop()
        eventually(lambda: "no daemon is listening" in (silence(viewer) or ""))
        own.start()
        eventually(lambda: silence(viewer) is None)
        corner = ("block", (7, 4, 0, 0))
        eventually(lambda: viewer.poll() and viewer.parts[corner] == before[corner])
        own.client.reset()
        wait_for_graph(viewer, own)
        eventually(lambda: viewer.poll() is not None and not viewer.held("block"))


@pytest.mark.release_build
def test_ctrl_c_ends_it_cleanly_while_the_daemon_hangs(own):
    with Viewer("--connect", own.endpoint) as viewer:
        wait_for_graph(viewer, own)
        own.process.send_signal(signal.SIGSTOP)
        try:
            eventually(lambda: "did not reply" in (silence(viewer) or ""))
            viewer.stop()
        finally:
            own.process.send_signal(signal.SIGCONT)
        assert viewer.process.returncode == 0


def test_a_page_that_misses_a_change_gets_the_whole_block(own):
    with Viewer("--connect", own.endpoint) as viewer:
        eventually(lambda: viewer.poll() and viewer.held("block"))
        late = copy.copy(viewer)
        late.cursor = ""
        late.poll()
        for x in (1, 2):
            own.client.insert_box([[[worlds.OCCUPIED]]], (x, 1, 1), worlds.VOXEL, wait=True)
            eventually(lambda: "flips" in {part.kind for part in viewer.poll()})
        before_a_lost_answer = late.cursor
        assert [part.key for part in late.poll() if part.kind == "block"] == [(0, 0, 0, 0)]
        assert late.held("block") == viewer.held("block")
        late.cursor = before_a_lost_answer
        late.poll()
        assert late.held("block") == viewer.held("block")


# ThreadSanitizer cannot see how ZeroMQ hands over what libsodium has decrypted.
@pytest.mark.release_build
def test_it_reaches_a_daemon_with_keys(rooms_file, tmp_path):
    for name in "daemon", "viewer":
        run_json("keygen", "curve", tmp_path / name)
    locks = ["--curve-key", tmp_path / "daemon", "--curve-allow", tmp_path / "viewer.pub"]
    keys = ["--key", tmp_path / "viewer", "--daemon-key", tmp_path / "daemon.pub"]
    with Daemon("--map", rooms_file, "--listen", "tcp://127.0.0.1:*", *locks) as locked:
        endpoint = re.search(r"tcp://\S+", locked.log.read_text())[0]
        with Viewer("--connect", endpoint, *keys) as viewer:
            wait_for_graph(viewer, locked)
            assert json.loads(viewer.get(PLAN).body)["status"] == "ok"


def test_it_passes_on_a_teammates_map(rooms_file, tmp_path):
    radio = f"ipc://{tmp_path}/radio"
    with (
        Daemon("--map", rooms_file, "--name", "scout", "--publish", radio) as robot,
        Daemon("--name", "base", "--peer", radio) as base,
        Viewer("--connect", base.endpoint) as viewer,
    ):
        ltv = eventually(lambda: (own := robot.client.ltv()) and len(own.links) and own)

        def links():
            viewer.poll()
            boxes = [json.loads(box) for box in viewer.held("box").values()]
            return {frozenset((box["id"], end)) for box in boxes for end in box["links"]}

        eventually(lambda: links() == {frozenset(link) for link in ltv.links})
        robot.client.set_marker("rope", worlds.EAST)
        eventually(lambda: any(b"rope" in part.data for part in viewer.poll()))


def test_it_notices_a_daemon_that_hangs(own):
    with Viewer("--connect", own.endpoint) as viewer:
        eventually(lambda: silence(viewer) is None)
        own.process.send_signal(signal.SIGSTOP)
        try:
            eventually(lambda: silence(viewer))
        finally:
            own.process.send_signal(signal.SIGCONT)
        eventually(lambda: silence(viewer) is None)


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--listen", "localhost"], "must be PORT or HOST:PORT"),
        (["--listen", "127.0.0.1:65536"], "must be PORT or HOST:PORT"),
        (["--frame-id", "odom"], "the map's own frame"),
        (["--d-max", "1"], "the daemon's d_max"),
    ],
)
def test_bad_flags_are_explained(daemon, flags, words):
    result = run("view", "--connect", daemon.endpoint, *flags, timeout=60)
    assert result.returncode == 2 and words in result.stderr


def test_a_port_in_use_is_named(viewer, daemon):
    result = run("view", "--connect", daemon.endpoint, "--listen", viewer.address, timeout=60)
    assert result.returncode == 2 and "already in use" in result.stderr


@pytest.mark.release_build
def test_an_install_serves_its_own_page_and_says_if_three_js_is_missing(tmp_path, rooms_file):
    staged = run("install", "-C", BUILD, "--no-rebuild", "--destdir", tmp_path, program="meson")
    assert staged.returncode == 0, staged.stdout
    command = next(tmp_path.rglob("bin/spheremap"))
    page = next(tmp_path.rglob("viewer/index.html")).parent
    sources = {path.name for path in (ROOT / "client/viewer/page").iterdir()} - {"meson.build"}
    assert sources < {path.name for path in page.iterdir()}
    with Viewer("--map", rooms_file, command=command) as viewer:
        assert viewer.get("/three.module.js").status == 200
    (page / "three.module.js").unlink()
    result = run("view", "--map", rooms_file, "--listen", 0, program=command, timeout=60)
    assert result.returncode == 2 and "libjs-three" in result.stderr


@pytest.mark.release_build
def test_the_demo_opens_a_browser_on_its_path(tmp_path, rooms_file):
    browser, opened = tmp_path / "browser", tmp_path / "opened"
    browser.write_text(f'#!{shutil.which("sh")}\necho "$1" >"{opened}"\n')
    browser.chmod(0o755)
    words = ["demo", "--view", "--map", rooms_file, "--from", xyz(worlds.WEST)]
    demo = subprocess.Popen(
        [COMMAND, *words, "--to", xyz(worlds.EAST)],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        env={**os.environ, "BROWSER": str(browser)},
    )
    with Viewer(process=demo) as viewer:
        eventually(lambda: opened.exists() and opened.read_text().strip() == viewer.url)
        eventually(lambda: viewer.poll() and viewer.held("block"))
        question = [json.loads(field) for field in viewer.held("question").values()]
        assert question[:2] == [{"from": list(worlds.WEST)}, {"to": list(worlds.EAST)}]


def test_after_a_reboot_points_off_the_map_hold_but_odometry_cannot_borrow_their_name(tmp_path):
    shutil.copy(ROOT / "tests/system/states/format-1.db", tmp_path / "state.db")
    with (
        Daemon("--state-dir", tmp_path) as daemon,
        Viewer("--connect", daemon.endpoint, "--allow-changes") as viewer,
    ):
        eventually(lambda: silence(viewer) is None)
        assert json.loads(viewer.get(PLAN).body)["status"] == "ok"
        assert viewer.get(ADD_ZONE, "POST").status == 200
        daemon.client.frame_id = "@map"
        with pytest.raises(spheremap.UnknownFrameError):
            daemon.client.set_robot_pose(worlds.WEST)
        daemon.client.frame_id = ""
        with pytest.raises(spheremap.UnknownFrameError, match="before a reboot"):
            daemon.client.plan(worlds.WEST, worlds.EAST)
