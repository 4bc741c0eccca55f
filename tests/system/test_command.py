"""The `spheremap` command."""

import json
import os
import pty
import subprocess
import xml.etree.ElementTree as xml

import pytest
import worlds
from harness import COMMAND, json_lines, run, run_json, xyz

ROUTE = ["--from", xyz(worlds.WEST), "--to", xyz(worlds.EAST)]
SVG = "{http://www.w3.org/2000/svg}"


def test_status(daemon):
    (status,) = run_json("status", "--connect", daemon.endpoint)
    assert status["ready"] is True and status["map_version"] == 1
    assert status["edges"] > status["spheres"] > status["segments"] > 0
    assert status["free_voxels"] == (worlds.rooms() == worlds.FREE).sum()
    table = run("status", env={**os.environ, "SPHEREMAP_ENDPOINT": daemon.endpoint}).stdout
    assert ["spheres", str(status["spheres"])] in [line.split() for line in table.splitlines()]


def test_plan_with_a_private_daemon_leaves_nothing_behind(rooms_file, tmp_path_factory):
    folder = tmp_path_factory.mktemp("t")
    words = ["plan", "--map", rooms_file, *ROUTE, "--r-min", "0.5", "--json"]
    (path,) = json_lines(run(*words, env={**os.environ, "TMPDIR": str(folder)}).stdout)
    assert (path["id"], path["status"], path["message"], path["map_version"]) == ("1", "ok", "", 1)
    assert (tuple(path["points"][0]), tuple(path["points"][-1])) == (worlds.WEST, worlds.EAST)
    assert path["cost"] == pytest.approx(path["length"] + path["risk"])
    assert 28 < path["length"] < 36 and path["min_clearance"] >= 0.5 and path["plan_us"] > 0
    assert not os.listdir(folder)


def test_each_goal_has_its_own_status(daemon):
    goals = [
        worlds.EAST,
        worlds.IN_THE_WALL,
        worlds.OUTSIDE,
        worlds.NEAR_THE_WALL,
        worlds.IN_THE_VAULT,
    ]
    words = [
        "plan",
        "--connect",
        daemon.endpoint,
        "--from",
        xyz(worlds.WEST),
        "--to",
        *map(xyz, goals),
    ]
    result = run(*words, "--json")
    paths = json_lines(result.stdout)
    statuses = ["ok", "goal_occupied", "goal_unknown", "goal_too_tight", "unreachable"]
    assert result.returncode == 1 and [path["status"] for path in paths] == statuses
    assert "clearance is 0.300 m, and 0.8 m is needed" in paths[3]["message"]
    assert paths[4]["points"] == [] and paths[4]["cost"] is None
    assert [row.split()[1] for row in run(*words).stdout.splitlines()] == ["status", *statuses]


def test_smoothing_and_xi_change_the_path(daemon):
    def plan(*flags):
        return run_json("plan", "--connect", daemon.endpoint, *ROUTE, *flags)[0]

    assert plan("--smooth")["cost"] < plan()["cost"] <= 1.02 * plan("--full-graph")["cost"]
    assert plan("--xi", "0", "--smooth")["length"] < plan("--smooth")["length"]


def test_export_graph(daemon, tmp_path):
    out = tmp_path / "graph.json"
    assert run_json("export", "graph", out, "--connect", daemon.endpoint) == [{"path": str(out)}]
    graph = json.loads(out.read_text())
    status = daemon.client.status()
    assert (len(graph["spheres"]), len(graph["edges"])) == (status.spheres, status.edges)
    assert len({sphere["segment"] for sphere in graph["spheres"]}) == status.segments
    for portal in graph["portals"]:
        assert graph["spheres"][portal["sphere"]]["segment"] in portal["segments"]


def test_export_does_not_overwrite_the_map(rooms_file):
    before = rooms_file.read_bytes()
    assert run("export", "graph", rooms_file, "--map", rooms_file).returncode == 2
    assert rooms_file.read_bytes() == before


@pytest.mark.release_build
def test_the_demo_shows_a_safe_path_beside_a_shorter_one(tmp_path):
    safe, shortest, written = run_json("demo", "--seed", "5", "--out", tmp_path)
    assert shortest["length"] < safe["length"] - 15
    assert 0.8 <= shortest["min_clearance"] < 1.4 < safe["min_clearance"]
    assert len(xml.parse(written["path"]).findall(f"{SVG}polyline")) == 4


def test_the_demo_finds_its_own_ends_on_a_users_map(rooms_file, tmp_path):
    safe, _, _ = run_json("demo", "--map", rooms_file, "--out", tmp_path)
    assert safe["length"] > 20


def test_ids_stay_text(daemon, tmp_path):
    name = '<b>&"\x1b[2J é %s'
    queries = tmp_path / "q.csv"
    quoted = name.replace('"', '""')
    queries.write_text(f'id,sx,sy,sz,gx,gy,gz\n"{quoted}",5,3,2.5,15,3,2.5\n')
    words = ["plan", "--connect", daemon.endpoint, "--queries", queries]
    assert run_json(*words)[0]["id"] == name
    assert "\x1b" not in run(*words, "--picture", tmp_path / "p.svg").stdout
    assert xml.parse(tmp_path / "p.svg").find(f".//{SVG}tspan").text == name.replace("\x1b", "?")


def test_a_long_load_shows_progress_on_a_terminal(rooms_file, tmp_path):
    # A pipe makes the load last until the bar has been seen.
    slow_map = tmp_path / "slow.bt"
    os.mkfifo(slow_map)
    ours, theirs = pty.openpty()
    words = [COMMAND, "status", "--map", slow_map, "--json"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=theirs) as command:
        os.close(theirs)
        seen = os.read(ours, 200)
        slow_map.write_bytes(rooms_file.read_bytes())
        assert json.loads(command.stdout.read())["ready"]
    os.close(ours)
    assert b"Loading the map [" in seen


@pytest.mark.parametrize(
    "words, cause",
    [
        (["swim"], "`swim` is not a verb"),
        (["plan"], "give one of --to"),
        (["plan", "--from", "1,2", "--to", "1,2,3"], "--from: `1,2` is not three finite numbers"),
        (["plan", "--from", "1,2,3", "--to", "1,nan,3"], "finite"),
        (["plan", "--from", "1,2,3", "--to", "1e999,2,3"], "finite"),
        (["plan", *ROUTE, "--r-min", "-1"], "out of range"),
        (["plan", "--queries", "missing.csv"], "missing.csv: No such file"),
        (["status", "--smooth"], "unknown flag --smooth"),
        (["status", "--map", "a.bt", "--connect", "ipc://b"], "not both"),
        (["status", "--connect", "nowhere"], "not an endpoint"),
        (["status", "--map", "."], "Is a directory"),
        (["export", "graph"], "spheremap export graph"),
    ],
)
def test_bad_usage_exits_2(words, cause):
    result = run(*words, "--json")
    assert (result.returncode, result.stdout) == (2, "") and cause in result.stderr


def test_a_cut_map_is_named_with_the_place(rooms_file, tmp_path):
    cut = tmp_path / "cut.bt"
    cut.write_bytes(rooms_file.read_bytes()[:200])
    result = run("plan", "--map", cut, *ROUTE)
    assert result.returncode == 2
    assert result.stderr == f"spheremap: {cut}: byte 200: the tree ends early\n"


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.bt", "wb") as huge:
        huge.truncate(1 << 36)
    assert "limit of 512 MB" in run("status", "--map", huge.name).stderr


def test_no_daemon_exits_3(tmp_path):
    result = run("status", "--connect", f"ipc://{tmp_path}/none")
    assert result.returncode == 3 and "no daemon is listening" in result.stderr
