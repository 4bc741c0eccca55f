"""What hangs on the map follows a correction, by each client's way of sending one."""

import math
import shutil

import numpy as np
import pytest
import spheremap
from drifting import HITS, LENGTH, STAMPS, TRUE, believed, correct, drift_again, fly
from harness import Daemon, eventually, json_lines, run, run_json


def markers(client, robot=""):
    ltv = client.ltv(robot)
    return {marker.label: np.array(marker.position) for marker in ltv.markers} if ltv else {}


def centres(client):
    return {zone.name: zone.centre for zone in client.zones()}


def near(point, expected):
    """A submap moves as one piece, and the drift differs along it."""
    return np.linalg.norm(np.subtract(point, expected)) < 0.4


@pytest.fixture(scope="module")
def stored_flight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flight")
    with Daemon("--state-dir", folder) as daemon:
        fly(daemon.client)
    return folder


@pytest.fixture
def flown(stored_flight, tmp_path):
    with Daemon("--state-dir", shutil.copytree(stored_flight, tmp_path / "state")) as daemon:
        # The robot's position is not stored.
        daemon.client.insert_scan(HITS[:0], believed(TRUE[-1, :3]), stamp=STAMPS[-1], wait=True)
        yield daemon


def test_markers_and_hazards_follow_and_geofences_stay_across_a_kill(flown):
    client, early, late = flown.client, (10, 1, 0), (55, 1, 0)
    client.set_marker("early", early)
    client.set_marker("late", believed(late), "artefact")
    client.set_marker("elsewhere", (500, 500, 0))
    client.add_sphere_zone("hazard", believed(late), 0.5, follows_map=True)
    client.add_sphere_zone("fence", believed((50, -1, 0)), 0.5)
    client.save()
    flown.kill()
    flown.start()

    def expect(where):
        found, zones = markers(client), centres(client)
        assert near(found["early"], early) and near(found["late"], where(late))
        assert near(found["elsewhere"], (500, 500, 0))
        assert near(zones["hazard"], where(late))
        assert np.allclose(zones["fence"], believed((50, -1, 0)))
        assert client.states([zones["hazard"]]) == spheremap.OCCUPIED

    correct(client)
    expect(np.array)
    assert [zone.name for zone in client.zones() if zone.follows_map] == ["hazard"]
    client.save()
    flown.kill()
    flown.start()
    expect(np.array)
    drift_again(client)
    expect(believed)


def test_what_is_placed_on_a_corrected_map_moves_only_by_later_corrections(flown):
    client, there, place = flown.client, ["--connect", flown.endpoint], (55, 1, 0)
    correct(client)
    client.set_marker("find", place)
    run_json("zone", "sphere", "gas", "--at", "55,1,0", "--radius", 0.5, "--follows-map", *there)
    correct(client)
    assert np.allclose([markers(client)["find"], centres(client)["gas"]], place)
    drift_again(client)
    assert near(markers(client)["find"], believed(place))
    [listed] = run_json("zone", "list", *there)
    assert listed["follows_map"] and near(listed["centre"], believed(place))
    refused = run("zone", "band", "low", "--max-z", 9, "--follows-map", *there)
    assert refused.returncode == 2 and "cannot follow" in refused.stderr


def test_a_watch_fires_where_the_walls_moved_and_nowhere_else(flown):
    client = flown.client
    kept = client.check_path([(5, 0, 0), (20, 0, 0)], watch=600)
    lost = client.check_path([believed((45, 0, 0)), believed((55, 0, 0))], watch=600)
    assert kept and lost
    version = client.status().map_version
    correct(client)
    while not (event := client.next_event(60)).watch_id:
        pass
    assert (event.kind, event.watch_id) == ("path_blocked", lost.watch_id)
    assert event.map_version > version
    while event := client.next_event(0.2):
        assert not event.watch_id


@pytest.mark.release_build
def test_the_walls_that_a_camera_saw_stay_seen():
    def seen(client, low, high):
        rows = [row for row in client.coverage() if low < row.centre[0] < high]
        return sum(row.seen_voxels for row in rows) / sum(row.wall_voxels for row in rows)

    def survey(client, where):
        def look_left(x):
            pose = *where((x, 0.1, 0.1)), 0, 0, math.sqrt(0.5), math.sqrt(0.5)
            if x > 40:
                client.insert_camera(pose, 1.5, 1.2, 5, wait=True)

        fly(client, where, look_left)

    with Daemon() as drifter, Daemon() as twin:
        survey(drifter.client, believed)
        survey(twin.client, np.array)
        correct(drifter.client)
        assert seen(twin.client, 0, 99) > 0.03 and seen(drifter.client, 0, 25) == 0
        assert seen(drifter.client, 0, 99) == pytest.approx(seen(twin.client, 0, 99), rel=0.2)


def test_teammates_get_only_the_boxes_that_moved(tmp_path):
    radio = f"ipc://{tmp_path}/radio"
    with (
        Daemon("--name", "scout", "--publish", radio, "--merge-radius", 5) as scout,
        Daemon("--name", "base", "--peer", radio) as base,
    ):

        def boxes_at_the_base():
            own = scout.client.ltv().segments
            eventually(lambda: (copy := base.client.ltv("scout")) and copy.segments == own)
            return own

        fly(scout.client)
        scout.client.set_marker("find", believed((55, 1, 0)))
        before = boxes_at_the_base()
        correct(scout.client)
        after = boxes_at_the_base()
        # A box that is written again unchanged is not sent, so to be equal is to cost nothing.
        unmoved = [box for box in before if box.centre[0] < 18]
        assert unmoved and all(box in after for box in unmoved)
        assert max(box.centre[1] for box in before) > 1.5
        assert max(box.centre[1] for box in after) < 1
        eventually(lambda: near(markers(base.client, "scout")["find"], (55, 1, 0)))
        eventually(lambda: near(base.client.ltv("scout").position, TRUE[-1, :3]))


def test_the_command_corrects_from_a_file_and_gives_the_track(flown, tmp_path):
    there, file = ["--connect", flown.endpoint], tmp_path / "key poses.txt"
    [track] = run_json("track", *there)
    assert near(track["points"][-1], believed(TRUE[-1, :3])) and track["length"] > LENGTH - 2
    np.savetxt(file, np.column_stack([[*STAMPS, 5000], [*TRUE, TRUE[-1]]]), fmt="%.6f")
    result = run("correct", file, *there, "--json")
    [line] = json_lines(result.stdout)
    assert (result.returncode, line["key_poses"], line["key_poses_outside"]) == (0, LENGTH + 1, 1)
    [track] = run_json("track", *there)
    assert np.abs(np.array(track["points"])[:, 1]).max() < 0.6
    assert np.allclose(flown.client.track().points, track["points"])
    assert flown.client.status().sensing.corrections == 1

    np.savetxt(file, [np.eye(4)[:3].ravel()])
    result = run("correct", file, *there)
    assert result.returncode == 2 and "no times" in result.stderr


def test_key_poses_may_be_in_any_form_of_a_pose(flown):
    matrices = np.tile(np.eye(4), (LENGTH, 1, 1))
    matrices[:, :3, 3] = TRUE[:, :3]
    mixed = list(TRUE)
    mixed[::2] = matrices[::2]
    for poses in matrices, TRUE[:, :3], mixed:
        drift_again(flown.client)
        flown.client.correct_poses(STAMPS, poses, wait=True)
        assert near(flown.client.status().robot, TRUE[-1, :3])
    for stamps, poses, cause in [
        (STAMPS[1:], TRUE, "59 stamps for 60 poses"),
        ([1000], [[1, 2]], "pose 0 of the key poses"),
        ([1000], 7, "a sequence of poses"),
    ]:
        with pytest.raises(spheremap.InvalidRequestError, match=cause):
            flown.client.correct_poses(stamps, poses)


def test_python_sends_a_sweeps_times_and_a_records_intensities():
    """A patch of wall, taken while the sensor moves 1 m towards it in a tenth of a second."""
    points = np.zeros((20, 20), [(name, "f4") for name in ("x", "y", "z", "intensity")])
    times = np.linspace(0, 0.1, 400).reshape(20, 20)
    points["z"], points["y"] = np.mgrid[0:1:0.05, 0:1:0.05]
    points["x"], points["intensity"] = 3.1 - 10 * times, 100
    sweep = {"stamp": 5, "times": times, "later_pose": (1, 0, 0), "later_by": 0.1, "wait": True}
    with Daemon() as daemon:
        daemon.client.insert_scan(points, (0, 0, 0), misses=[(-2, 0, 0)], miss_times=[0], **sweep)
        states = daemon.client.states([(3.1, 0.5, 0.7), (2.5, 0.3, 0.5)])
        assert states.tolist() == [spheremap.OCCUPIED, spheremap.FREE]
        for wrong, cause in [
            ({"intensities": [1]}, "1 intensities for 400"),
            ({"stamp": "noon"}, "seconds"),
            ({"stamp": math.inf}, "stamp"),
            ({"times": times + 1.7e9}, "seconds from the"),
            ({"times": None, "miss_times": []}, "need `times`"),
        ]:
            with pytest.raises(spheremap.InvalidRequestError, match=cause):
                daemon.client.insert_scan(points, (0, 0, 0), **{**sweep, **wrong})


@pytest.mark.release_build
def test_the_demo_drifts_into_rock_and_is_corrected():
    drifted, corrected = run_json("demo", "--drift")
    assert drifted["spheres_in_rock"] > 0.1 * drifted["spheres"]
    assert corrected["spheres_in_rock"] <= 0.002 * corrected["spheres"]
    assert corrected["home"] == "ok" and corrected["home_clearance"] > 0.5
