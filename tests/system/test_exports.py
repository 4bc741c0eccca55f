"""What `export` and `plan --out` write, read back by other programs."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import worlds
from harness import run, run_json, xyz
from scipy.spatial.transform import Rotation

IDS = ["=cmd|' /C calc'!A0", 'a "b", é', "-1+2"]


def ply_rows(path):
    """The numbers of each element, by its name."""
    head, _, body = path.read_text().partition("end_header\n")
    lines, found = iter(body.splitlines()), {}
    for _, name, count in [line.split() for line in head.splitlines() if line[:7] == "element"]:
        found[name] = np.array([next(lines).split() for _ in range(int(count))], dtype=float)
    assert not list(lines)
    return found


def read_ply(path):
    """Vertices and triangles as Assimp reads them. It has no use for edges or scalars."""
    result = run("dump", path, path.with_suffix(".xml"), program="assimp")
    assert result.returncode == 0, result.stdout
    mesh = ElementTree.parse(path.with_suffix(".xml")).find(".//Mesh")
    faces = [face.text.split() for face in mesh.iter("Face")]
    return np.array(mesh.find("Positions").text.split(), float).reshape(-1, 3), np.array(faces, int)


def plan_to(daemon, out):
    goals = [worlds.EAST, (5, 9, 2), worlds.IN_THE_WALL]
    with open(out.with_name("goals"), "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["id", *"xyz"], *([id, *at] for id, at in zip(IDS, goals))])
    words = ["--from", xyz(worlds.WEST), "--goals", file.name, "--out", out, "--json"]
    result = run("plan", "--connect", daemon.endpoint, *words)
    assert result.returncode == 1, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_paths_as_json(daemon, tmp_path):
    paths = plan_to(daemon, tmp_path / "paths.json")
    assert json.loads((tmp_path / "paths.json").read_text()) == {"paths": paths}


def test_paths_as_csv_keep_ids_as_text(daemon, tmp_path):
    paths = plan_to(daemon, tmp_path / "paths.CSV")
    with open(tmp_path / "paths.CSV", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list({row["id"]: 0 for row in rows}) == ["'" + IDS[0], IDS[1], "'" + IDS[2]]
    assert [[float(row[axis]) for axis in "xyz"] for row in rows[:-1]] == [
        point for path in paths for point in path["points"]
    ]
    assert (rows[-1]["status"], rows[-1]["x"]) == ("goal_occupied", "")


def test_paths_as_ply_are_rows_of_points_joined_by_edges(daemon, tmp_path):
    paths = plan_to(daemon, tmp_path / "paths.ply")
    rows = ply_rows(tmp_path / "paths.ply")
    vertices = rows["vertex"]
    waypoints = vertices[vertices[:, 7] == 1, :3]
    assert np.allclose(waypoints, paths[0]["points"] + paths[1]["points"], atol=1e-4)
    steps = np.linalg.norm(np.diff(vertices[rows["edge"].astype(int), :3], axis=1), axis=2)
    assert steps.max() < 0.2502
    assert abs(steps.sum() - paths[0]["length"] - paths[1]["length"]) < 0.01
    assert np.allclose(read_ply(tmp_path / "paths.ply")[0].max(axis=0), waypoints.max(axis=0))


def test_an_escape_is_marked_as_unproven(daemon, tmp_path):
    words = ["--from", xyz(worlds.NEAR_THE_WALL), "--to", xyz(worlds.WEST), "--escape", 2]
    run_json("plan", "--connect", daemon.endpoint, *words, "--out", tmp_path / "path.csv")
    marks = [line[-1] for line in (tmp_path / "path.csv").read_text().splitlines()[1:]]
    assert marks[0] == "0" and set(marks[1:]) == {"1"}


def test_a_written_path_can_be_checked_and_never_replaces_its_goals(daemon, tmp_path):
    connect = ["--connect", daemon.endpoint]
    for out in (tmp_path / "path.json", tmp_path / "path.csv"):
        (path,) = run_json("plan", *connect, "--from", "5,3,2", "--to", "15,3,2", "--out", out)
        (check,) = run_json("check", *connect, "--points", out)
        assert check["safe"] and np.isclose(check["length"], path["length"])
    assert "is an input" in run("plan", *connect, "--goals", out, "--out", out).stderr


def test_the_graph_as_ply(daemon, tmp_path):
    run_json("export", "graph", tmp_path / "graph.ply", "--connect", daemon.endpoint)
    graph, rows = daemon.client.graph(), ply_rows(tmp_path / "graph.ply")
    assert np.allclose(read_ply(tmp_path / "graph.ply")[0], graph.centres, atol=1e-4)
    assert np.allclose(rows["vertex"][:, 6:8], np.column_stack([graph.radii, graph.segments]))
    assert set(np.flatnonzero(rows["vertex"][:, 8])) == set(graph.portals[:, 0])
    assert np.array_equal(rows["edge"], graph.edges)


def test_ltvmaps_as_json_and_as_closed_boxes(own, tmp_path):
    connect = ["--connect", own.endpoint]
    own.client.set_marker("bag", worlds.EAST)
    (ltv,) = run_json("ltv", *connect)
    run_json("export", "ltv", tmp_path / "ltv.json", *connect)
    assert json.loads((tmp_path / "ltv.json").read_text()) == {"maps": [ltv]}
    (written,) = run_json("export", "ltv", tmp_path / "ltv.ply", "--robot", ltv["robot"], *connect)
    assert written["robots"] == [ltv["robot"]] and ltv["links"]

    vertices, triangles = read_ply(tmp_path / "ltv.ply")
    boxes = iter(vertices.reshape(-1, 8, 3))
    # Triangles that face outwards and close a box add up to its volume.
    volumes = np.linalg.det(vertices[triangles]).reshape(-1, 12).sum(axis=1) / 6
    for segment, corners, volume in zip(ltv["segments"], boxes, volumes):
        turn = Rotation.from_euler("ZY", [segment["yaw"], segment["pitch"]])
        reach = abs(turn.inv().apply(corners - segment["centre"]))
        assert np.allclose(2 * reach, segment["size"], atol=1e-3)
        assert np.isclose(volume, np.prod(segment["size"]), rtol=1e-2)
    centres = {segment["id"]: segment["centre"] for segment in ltv["segments"]}
    for link, corners in zip(ltv["links"], boxes):
        ends = [corners[side::2].mean(axis=0) for side in (0, 1)]
        assert np.allclose(ends, [centres[end] for end in link], atol=1e-3)
    places = [part["position"] for part in ltv["frontiers"] + ltv["markers"]]
    assert np.allclose([corners.mean(axis=0) for corners in boxes], places, atol=1e-3)


def test_an_export_that_cannot_be_is_refused(daemon, tmp_path):
    connect = ["--connect", daemon.endpoint]
    assert run("export", "ltv", tmp_path / "a.ply", "--robot", "nobody", *connect).returncode == 1
    assert "OUT.json or OUT.ply" in run("export", "graph", tmp_path / "a.csv", *connect).stderr
    assert not list(tmp_path.iterdir())
