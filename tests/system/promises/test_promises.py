"""What was written against the released commit still works, and what it stored opens whole.

The release's headers, package, examples and tests come from the git history."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import c_surface
import command_surface
import numpy as np
import pytest
import worlds
from harness import BUILD, ROOT, Daemon, ending, run, xyz

pytestmark = pytest.mark.release_build
RELEASED = "2396645"
HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    words = "-c", f"safe.directory={ROOT}", "-C", ROOT, "archive", "-o", folder / "tar", RELEASED
    result = run(*words, program="git")
    if result.returncode and not os.environ.get("CI"):
        pytest.skip(f"no history to take the release from: {result.stderr}")
    assert result.returncode == 0, result.stderr
    assert run("-xf", "tar", program="tar", cwd=folder).returncode == 0
    return folder


def python(tree, *words, **options):
    """With that tree's package, and today's programs."""
    env = {
        **os.environ,
        "PATH": f"{BUILD}:{os.environ['PATH']}",
        "PYTHONPATH": str(tree / "client/python"),
        "SPHEREMAP_BUILD": str(BUILD),
    }
    result = run(*words, program=sys.executable, env=env, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def lost(released, today):
    missing = {name: set(facts) - set(today.get(name, ())) for name, facts in released.items()}
    return {name: facts for name, facts in missing.items() if facts}


def test_every_flag_setting_and_json_field_is_still_there():
    released = command_surface.read((HERE / "released.txt").read_text())
    today = command_surface.surface()
    assert lost(released, today) == {}
    today["JSON of plan"].remove("min_clearance=float")
    assert lost(released, today) == {"JSON of plan": {"min_clearance=float"}}


def test_pythons_names_and_the_messages_are_still_there(release, tmp_path):
    def surface(tree):
        return json.loads(python(tree, HERE / "python_surface.py"))

    released = surface(release)
    assert lost(released, surface(ROOT)) == {}
    package = shutil.copytree(ROOT / "client/python", tmp_path / "client/python") / "spheremap"
    (package / "zones.py").write_text((package / "zones.py").read_text().replace("opposite", "far"))
    assert list(lost(released, surface(tmp_path))) == ["Client.add_box_zone"]


@pytest.fixture(scope="module")
def released_headers(release):
    return c_surface.measure(release / "client/c", release)


def test_the_headers_keep_their_layouts_and_the_library_its_functions(released_headers, tmp_path):
    today = c_surface.measure(ROOT / "client/c", tmp_path)
    assert list(c_surface.breaks(released_headers, today)) == []
    exported = run("-D", "--defined-only", "-j", BUILD / "client/libspheremap.so.0", program="nm")
    wanted = {re.search(r"(\w+) \(", one)[1] for one in released_headers["functions"]}
    assert len(wanted) > 40 and wanted <= set(exported.stdout.split())


@pytest.mark.parametrize(
    "old, new, complaint",
    [
        ("bool via_team;", "bool via_team, more;", "`bool more` lies in what was padding"),
        ("double x, y, z;", "double x, y, z, w;", "spheremap_point: `size`"),
        ("double length, risk, cost;", "double risk, length, cost;", "`double risk`"),
        ("SPHEREMAP_BUSY = 6", "SPHEREMAP_BUSY = 60", "SPHEREMAP_BUSY"),
        ("uint64_t watch_id);", "uint32_t watch_id);", "spheremap_unwatch"),
    ],
)
def test_a_broken_header_is_noticed(release, released_headers, tmp_path, old, new, complaint):
    for name in c_surface.HEADERS:
        (tmp_path / name).write_text((release / "client/c" / name).read_text().replace(old, new))
    found = c_surface.breaks(released_headers, c_surface.measure(tmp_path, tmp_path))
    assert complaint in "\n".join(found)


def compiled(release, source):
    """Against the released headers, and today's library."""
    library, program = BUILD / "client", release / source.stem
    flags = "-I", release / "client/c", "-L", library, f"-Wl,-rpath,{library}", "-lspheremap"
    built = run(source, "-o", program, *flags, program="cc")
    assert built.returncode == 0, built.stderr
    return program


# Whatever follows a released struct in memory must not be read as a new field.
FILLS_THE_REST_WITH_GARBAGE = r"""
#include <assert.h>
#include <spheremap.h>
#include <string.h>

#define AMID_GARBAGE(type, name, initial) \
    union { type value; char bytes[1024]; } name##_; \
    memset(&name##_, 0xfe, sizeof name##_); \
    type *name = memcpy(&name##_, &(type)initial, sizeof(type))

int main(int argc, char **argv)
{
    spheremap_client *client;
    assert(!spheremap_connect(argv[1], &client) && !spheremap_wait_ready(client, 60));
    spheremap_set_waiting(client, true);
    AMID_GARBAGE(spheremap_scan, scan, SPHEREMAP_SCAN_INIT);
    scan->sensor = (spheremap_pose){{5, 3, 2.5}, 0, 0, 0, 1};
    scan->points = (const float[]){5.1F, 0, 0, NAN, 0, 0};
    scan->point_count = 2;
    const spheremap_receipt *receipt;
    assert(!spheremap_insert_scan(client, scan, &receipt) && receipt->points_dropped == 1);

    AMID_GARBAGE(spheremap_zone, zone, SPHEREMAP_ZONE_INIT);
    zone->name = "crane";
    zone->shape = SPHEREMAP_ZONE_SPHERE;
    zone->pose.position = (spheremap_point){15, 10, 2};
    zone->radius = 1;
    const spheremap_zones *zones;
    assert(!spheremap_add_zone(client, zone, NULL) && !spheremap_get_zones(client, &zones));
    assert(zones->count == 1 && zones->zones[0]->sides.x == 2);
    /* A listed zone can be sent back as a copy, whose size is then the library's. */
    memcpy(zone, zones->zones[0], sizeof *zone);
    zone->name = "copy";
    assert(!spheremap_add_zone(client, zone, NULL));

    AMID_GARBAGE(spheremap_plan_options, options, SPHEREMAP_PLAN_OPTIONS_INIT);
    memset(&options->via_team + 1, 0xfe, 7);
    const spheremap_point goals[] = {{15, 3, 2.5}, {15, 10, 2}};
    const spheremap_paths *plan;
    assert(!spheremap_plan(client, scan->sensor.position, goals, 2, options, &plan));
    assert(plan->paths[0]->length > 28 && strlen(plan->paths[1]->zone) > 0);
    const spheremap_status *status;
    assert(!spheremap_get_status(client, &status) && status->robot->x == 5);
    return strcmp(status->health->state, "ok");
}
"""


def test_its_c_programs_run_on_todays_library(release, rooms_file):
    plan, choose, listen = (
        compiled(release, release / f"client/c/examples/{name}.c")
        for name in ("plan", "choose", "listen")
    )
    (release / "garbage.c").write_text(FILLS_THE_REST_WITH_GARBAGE)
    radio = f"ipc://{release}/radio"
    with Daemon("--map", rooms_file, "--name", "scout", "--publish", radio) as daemon:
        ends = xyz(worlds.WEST + worlds.EAST).split(",")
        assert "from every wall" in run(daemon.endpoint, *ends, program=plan).stdout
        flown = run(daemon.endpoint, "5,3,2.5", "5,15,2.5", "5,5,2.5", program=choose).stdout
        assert "chose 2" in flown and flown.endswith("arrived\n")
        with ending(subprocess.Popen([listen, radio], stdout=subprocess.PIPE, text=True)) as ear:
            assert any(line.startswith("scout") and "100%" in line for line in ear.stdout)
        result = run(daemon.endpoint, program=compiled(release, release / "garbage.c"))
        assert result.returncode == 0, result.stderr
        assert not any(zone.follows_map for zone in daemon.client.zones())


@pytest.mark.parametrize("package", ["released", "today's"])
def test_its_python_examples_run(release, rooms_file, package, tmp_path):
    tree, examples = release if package == "released" else ROOT, release / "client/python/examples"
    ends = xyz(worlds.WEST), xyz(worlds.EAST)
    assert "from every wall" in python(tree, examples / "plan.py", rooms_file, *ends)
    room = np.pad(np.full((60, 30, 20), worlds.FREE), 1, constant_values=worlds.OCCUPIED)
    (tmp_path / "room.bt").write_bytes(worlds.bt_file(room, 0.2))
    said = python(tree, examples / "explore.py", tmp_path / "room.bt", "3,3,2")
    assert 260 <= int(said.split()[1]) <= 290


def test_its_stored_mission_opens_whole_by_its_own_test(release):
    test = "tests/system/test_state.py::test_the_sample_of_every_format_opens_whole"
    assert "1 passed" in python(release, "-m", "pytest", "-q", test, cwd=release)
