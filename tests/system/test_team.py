"""What a robot gains from its teammates' maps, and the verbs that show them."""

import math

import numpy as np
import pytest
import spheremap
import worlds
from harness import SHARED, Daemon, eventually, run, run_json, xyz
from radio import Relay
from worlds import EAST, FREE, IN_THE_VAULT, OCCUPIED, UNKNOWN, VOXEL, WEST


def is_whole(peer):
    return peer.segments and peer.completeness == 1


@pytest.fixture
def pair(tmp_path):
    """The scout knows both rooms. The rookie knows the west one, and its frame lies elsewhere."""
    rooms = np.pad(worlds.rooms()[1:-1, 1:-1, 1:-1], 1, constant_values=OCCUPIED)
    (tmp_path / "both.bt").write_bytes(worlds.bt_file(rooms))
    west = rooms.copy()
    west[41:] = UNKNOWN
    (tmp_path / "west.bt").write_bytes(worlds.bt_file(west))
    turned = ["--team-yaw", 1, "--team-origin", "100,200,30", "--link-rate", 4000]
    shifted = ["--origin", "64,0,0", "--team-yaw", 1, "--link-rate", 4000]
    origin = xyz([100 - 64 * math.cos(1), 200 - 64 * math.sin(1), 30])
    with (
        Relay(["scout", "rookie"]) as relay,
        Daemon("--map", tmp_path / "both.bt", *relay.flags("scout"), *turned) as scout,
        Daemon(
            "--map", tmp_path / "west.bt", *relay.flags("rookie"), *shifted, "--team-origin", origin
        ) as rookie,
    ):
        eventually(lambda: [peer for peer in rookie.client.peers() if is_whole(peer)])
        yield scout, rookie


def for_rookie(point):
    return np.add(point, (64, 0, 0))


def test_a_route_through_a_teammates_map_is_proven_only_as_far_as_ours_goes(pair):
    _, rookie = pair
    start, goal = for_rookie(WEST), for_rookie(EAST)
    with pytest.raises(spheremap.GoalUnknownError):
        rookie.client.plan(start, goal)
    path = rookie.client.plan(start, goal, via_team=True, spacing=0.5, clearances=True)
    proven, rest = path.points[: path.unproven_from + 1], path.points[path.unproven_from :]
    assert path.via == "scout" and (path.points[[0, -1]] == [start, goal]).all()
    assert rookie.client.check_path(proven) and not rookie.client.check_path(path.points)
    assert path.min_clearance >= 0.8 and len(path.clearances) == len(path.points)
    assert proven[-1][1] > 14, "the door is at the far end"
    legs = np.linalg.norm(np.diff(rest, axis=0), axis=1)
    assert legs.sum() == pytest.approx(path.unproven_length) and legs.max() <= 0.5 + 1e-9
    assert rookie.client.costs(start, [goal], via_team=True) == pytest.approx([path.cost], rel=0.05)

    goals = [start + 1, for_rookie(IN_THE_VAULT)]
    near, vault = rookie.client.plan_many(start, goals, via_team=True)
    assert near.ok and not near.via and vault.status == "goal_unknown"
    goals, options = [goal, for_rookie((1.3, 1.3, 1.3))], {"via_team": True, "xi": 1000}
    guessed, in_a_corner = rookie.client.costs(start, goals, **options)
    assert guessed < in_a_corner < math.inf
    assert rookie.client.plan_best(start, goals, **options)[0][0] == 1
    ends = ["--from", xyz(start), "--to", xyz(goal), "--connect", rookie.endpoint, "--via-team"]
    assert run_json("plan", *ends)[0]["unproven_from"] > 0
    assert "unproven, through the map of scout" in run("plan", *ends).stdout


def test_frontiers_that_a_teammate_has_are_marked(pair):
    scout, rookie = pair

    def door():
        found = run_json("frontiers", "--from", xyz(for_rookie(WEST)), "--connect", rookie.endpoint)
        return min(found, key=lambda one: math.dist(one["position"], for_rookie((10, 17.5, 2.5))))

    assert (door()["explored_by"], door()["claimed_by"]) == ("scout", None)
    run_json("marker", "claim", "door", "--at", "10,17,2", "--connect", scout.endpoint)
    eventually(lambda: door()["claimed_by"] == "scout")
    scout.client.reset()
    eventually(lambda: (door()["explored_by"], door()["claimed_by"]) == (None, None))


def test_the_verbs_show_a_teammates_map_in_our_frame(pair):
    scout, rookie = pair
    [own] = run_json("ltv", "--connect", scout.endpoint)
    [copy] = run_json("ltv", "--robot", "scout", "--connect", rookie.endpoint)
    assert (copy["links"], copy["bytes"]) == (own["links"], own["bytes"])
    for ours, theirs in zip(own["segments"], copy["segments"], strict=True):
        assert theirs == {**ours, "centre": pytest.approx(for_rookie(ours["centre"]))}
    [peer] = run_json("peers", "--connect", rookie.endpoint)
    assert (peer["robot"], peer["completeness"], peer["bytes"]) == ("scout", 1, own["bytes"])
    assert peer["last_heard"] < 60 and peer["bytes_received"] >= own["bytes"]
    assert len(run("ltv", "--all", "--connect", rookie.endpoint).stdout.splitlines()) == 3
    assert run("ltv", "--robot", "nobody", "--connect", rookie.endpoint).returncode == 1
    for words in ["remove", "none"], ["note", "n" * 17, "--at", "0,0,0"], ["note"]:
        assert run("marker", *words, "--connect", scout.endpoint).returncode == 2


def test_a_teammate_is_masked_only_while_its_position_is_fresh():
    fast = ["--link-rate", 4000]
    with (
        Relay(["a", "b"]) as relay,
        Daemon(*relay.flags("a"), *fast, "--team-origin", "0,10,0") as a,
        Daemon(*relay.flags("b"), *fast, "--mask-teammates", 1, "--body-radius", 0) as b,
    ):
        eventually(lambda: a.client.ltv("b"))

        def states_after_a_scan():
            """Of the teammate's place, the way there, and a wall."""
            b.client.reset()
            b.client.insert_scan([(5.1, 0, 0), (0.1, 5, 0)], (0, 0.1, 0.1), wait=True)
            places = [(5.1, 0.1, 0.1), (3.1, 0.1, 0.1), (0.1, 5.1, 0.1)]
            return list(b.client.states(places))

        def is_masked():
            a.client.set_robot_pose((5, -10, 0))
            return states_after_a_scan() == [UNKNOWN, UNKNOWN, OCCUPIED]

        eventually(is_masked)
        eventually(lambda: states_after_a_scan() == [OCCUPIED, FREE, OCCUPIED], patience=20)


@pytest.mark.release_build
@pytest.mark.parametrize("name, most", [("mine", 6000), ("cave", 8000), ("campus", 6000)])
def test_real_maps_are_small(name, most):
    if not (SHARED / "maps").exists():
        pytest.skip(f"no maps in {SHARED}")
    [ltv] = run_json("ltv", "--map", SHARED / "maps" / f"{name}.bt")
    assert ltv["bytes"] <= min(most, 20 * len(ltv["segments"]))
    assert max(max(segment["size"]) for segment in ltv["segments"]) <= 30


@pytest.mark.release_build
def test_the_teams_demo(tmp_path):
    halls = np.full((200, 120, 16), OCCUPIED, dtype=np.uint8)
    halls[1:-1, 52:68, 1:-1] = halls[92:108, 1:-1, 1:-1] = FREE
    (tmp_path / "cross.bt").write_bytes(worlds.bt_file(halls))
    start = xyz(np.multiply((100, 60, 8), VOXEL))
    *peers, end = run_json("demo", "--team", 3, "--map", tmp_path / "cross.bt", "--from", start)
    assert sorted(peer["robot"] for peer in peers) == ["robot1", "robot2", "robot3"]
    assert end["mapped"] >= 0.9 and end["replicas_equal"] and end["frames_lost"] > 0
