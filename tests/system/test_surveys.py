"""Planning in a survey that holds only surfaces. Each test knows the true rock."""

import csv
import os
import re
import sys

import cloud_files
import numpy as np
import pytest
import spheremap
from harness import BUILD, SHARED, Daemon, run, run_json, xyz
from scipy import ndimage

VOXEL = 0.2
WEST, EAST = (3, 2.5, 2), (3, 7, 2)


def hairpin(wall=8):
    """True where it is open: two passages of 20 m side by side, which join at their far end."""
    is_open = np.zeros((110, 44 + wall, 20), bool)
    is_open[3:103, 4:21, 3:17] = is_open[3:103, 21 + wall : 38 + wall, 3:17] = True
    is_open[86:103, 4 : 38 + wall, 3:17] = True
    return is_open


def surfaces(is_open, *missing):
    seen = ndimage.binary_dilation(is_open, np.ones((3, 3, 3))) & ~is_open
    for part in missing:
        seen[part] = False
    return (np.argwhere(seen) + 0.5) * VOXEL


def save(folder, points):
    (folder / "survey.las").write_bytes(cloud_files.las(points))
    return folder / "survey.las"


def least_clearance(is_open, points):
    lengths = np.cumsum([0, *np.linalg.norm(np.diff(points, axis=0), axis=1)])
    line = [np.interp(np.arange(0, lengths[-1], 0.05), lengths, axis) for axis in points.T]
    clearances = (ndimage.distance_transform_edt(is_open) - 0.5) * VOXEL
    return clearances[tuple((np.array(line) / VOXEL).astype(int))].min()


def leaks(log):
    return np.array(re.findall(r"at \((\S+), (\S+), (\S+)\)", log), float).reshape(-1, 3)


@pytest.mark.parametrize("shift", [(0, 0, 0), (513000, 5403000, 300)])
def test_small_holes_and_an_open_end_let_nothing_into_the_rock(tmp_path, shift):
    is_open = hairpin()
    points = surfaces(is_open, np.s_[:4, :23], np.s_[30:36, 20:30, 7:13])
    thinned = points[np.random.default_rng(1).random(len(points)) < 0.4]
    flags = ["--map", save(tmp_path, thinned + shift), "--inside", xyz(np.add(shift, (10, 2.5, 2)))]
    with Daemon(*flags) as daemon:
        path = daemon.client.plan(np.add(shift, WEST), np.add(shift, EAST))
        assert least_clearance(is_open, np.array(path.points) - shift) >= 0.8
        deep_rock = (np.argwhere(ndimage.distance_transform_edt(~is_open) > 4) + 0.5) * VOXEL
        assert spheremap.FREE not in daemon.client.states(deep_rock + shift)
        assert np.linalg.norm(leaks(daemon.log.read_text())[0] - shift - (0.8, 2.5, 2)) < 1.5


@pytest.mark.release_build
def test_a_hole_through_both_walls_is_no_short_cut(tmp_path):
    is_open = hairpin()
    file = save(tmp_path, surfaces(is_open, np.s_[20:38, 20:30]))
    with Daemon("--map", file, "--inside", xyz(WEST)) as daemon:
        assert least_clearance(is_open, np.array(daemon.client.plan(WEST, EAST).points)) >= 0.8
        assert np.linalg.norm(leaks(daemon.log.read_text())[0] - (5.8, 5, 2)) < 1.5


@pytest.mark.release_build
@pytest.mark.parametrize("missing", [(), (np.s_[:, 22:, 17:],)], ids=["whole", "roofless"])
def test_a_thin_wall_has_open_space_on_both_sides_only_if_that_is_enclosed(tmp_path, missing):
    file = save(tmp_path, surfaces(hairpin(wall=1), *missing))
    with Daemon("--map", file, "--inside", xyz(WEST)) as daemon:
        (state,) = daemon.client.states([(3, 6, 2.5)])
        assert state == (spheremap.UNKNOWN if missing else spheremap.FREE)


@pytest.mark.release_build
def test_a_path_past_a_leak_is_marked_and_stays_so_after_a_restart(tmp_path):
    file = save(tmp_path, surfaces(hairpin(), np.s_[45:65, :22, 17:]))
    flags = ["--map", file, "--inside", xyz(WEST), "--state-dir", tmp_path / "state"]
    for _ in range(2):
        with Daemon(*flags) as daemon:
            assert daemon.client.plan(WEST, (6, 2.5, 2)).assumed_length == 0
            assert 1 < daemon.client.plan(WEST, EAST).assumed_length < 8
            daemon.client.save()
    flags[3] = xyz(EAST)
    assert "did not begin with" in run(*flags, program=BUILD / "spheremapd", timeout=30).stderr


@pytest.mark.release_build
@pytest.mark.parametrize("line", ["7 {} 0 0 0 1\n", "{}\n"], ids=["poses", "points"])
def test_the_scanners_positions_open_every_part_that_it_was_in(tmp_path, line):
    is_open = hairpin()
    is_open[:, 21:29] = False
    (tmp_path / "track").write_text(line.format("3 2.5 2") + line.format("3 7 2"))
    words = ["clearance", "--map", save(tmp_path, surfaces(is_open)), "--at", "15,2.5,2", "15,7,2"]
    one = run_json(*words, "15,5,2", "--inside", xyz(WEST))
    both = run_json(*words, "15,5,2", "--inside-track", tmp_path / "track")
    assert [place["state"] for place in one] == ["free", "unknown", "unknown"]
    assert [place["state"] for place in both] == ["free", "free", "unknown"]


@pytest.mark.release_build
def test_a_mesh_with_an_open_end_is_planned_in_and_its_leak_is_told(tmp_path):
    corners = [(x, y, z) for x in (0.1, 20.1) for y in (0.1, 4.1) for z in (0.1, 3.1)]
    faces = [[0, 1, 3, 2], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    (tmp_path / "drift.stl").write_bytes(cloud_files.stl(corners, faces))
    words = ["plan", "--map", tmp_path / "drift.stl", "--inside", "2,2,1.5", "--from", "2,2,1.5"]
    result = run(*words, "--to", "17,2,1.5")
    assert result.returncode == 0 and "leaks in 1 place" in result.stderr
    assert np.linalg.norm(leaks(result.stderr)[0] - (20, 2.1, 1.6)) < 1
    assert "goal_unknown" in run(*words, "--to", "22,2,1.5", "--json").stdout


@pytest.mark.release_build
@pytest.mark.parametrize(
    "missing, flags, cause",
    [
        (np.s_[:, :, 5:], ["--inside", "10,2.5,2"], r"leaks near \(\S+, \S+, [3-9]\.\d\)"),
        (np.s_[:0], ["--inside", "10,1,2"], "within 0.6 m of a surface"),
        (np.s_[:0], ["--inside", "10,-3,2"], "does not close round"),
        (np.s_[:0], ["--inside", "500,2,2"], "no surface in sight"),
        (np.s_[:0], ["--inside", "1e12,2,2"], "far from the survey"),
        (np.s_[:0], ["--inside", "10,2.5,2", "--unknown-is-free"], "not with --unknown-is-free"),
        (np.s_[:0], ["--inside-track", "track"], "line 1: the quaternion is not"),
    ],
)
def test_what_cannot_be_worked_out_is_refused(tmp_path, missing, flags, cause):
    (tmp_path / "track").write_text("3 2.5 2 2 0 0 0 5\n")
    file = save(tmp_path, surfaces(hairpin(), missing))
    result = run("status", "--map", file, *flags, cwd=tmp_path)
    assert result.returncode == 2 and re.search(cause, result.stderr), result.stderr


def test_unknown_is_free_warns_and_its_paths_are_assumed(tmp_path):
    (tmp_path / "corners").write_text("0 0 0\n9 5 4\n")
    words = ["plan", "--map", tmp_path / "corners", "--unknown-is-free"]
    files = ["--out", tmp_path / "path.csv", "--picture", tmp_path / "path.svg"]
    result = run(*words, "--from", "2,2,2", "--to", "6.5,2,2", *files)
    assert "use --inside" in result.stderr and "m on assumed space" in result.stdout
    assert "5 m of it on assumed space" in (tmp_path / "path.svg").read_text()
    rows = csv.DictReader((tmp_path / "path.csv").read_text().splitlines())
    assert {round(float(row["assumed_length"]), 1) for row in rows} == {4.5}
    with Daemon(*words[1:]) as daemon:
        path = daemon.client.plan((2, 2, 2), (7, 2, 2))
        assert path.assumed_length == pytest.approx(path.length)


@pytest.mark.release_build
@pytest.mark.skipif(not (SHARED / "referee").exists(), reason=f"no referee in {SHARED}")
def test_a_lidars_survey_of_a_real_cave_passes_the_trial():
    maps = SHARED / "maps"
    words = [SHARED / "referee" / "trial", "survey", maps / "cave.bt", maps / "cave.route.csv"]
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
    result = run(*words, "--metres", 120, program=sys.executable, env=environment)
    assert result.returncode == 0, result.stdout + result.stderr
