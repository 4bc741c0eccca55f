"""Lists what scripts can rely on in the built programs: flags, settings and JSON fields.

released.txt is this list for the released commit. To record another release, build it and run
this file with SPHEREMAP_BUILD=ITS_BUILD and PYTHONPATH=tests:tests/system:client/python.
"""

import json
import re
import shlex
import tempfile
from pathlib import Path

import worlds
from harness import DAEMON, Daemon, eventually, json_lines, run

# In order, against one daemon. Each is the name under which its fields are listed, and its words.
SCRIPT = """
insert: insert box box.raw --at 0,0,0 --size 2,1,1 --resolution 0.25
pose: pose --at 5,3,2.5
home: home --at 4,4,2
camera: camera --at 5,3,2.5
defaults: defaults --xi 7
clear: clear --from 30,0,0 --to 31,1,1
zone add: zone sphere crane --at 15,10,2 --radius 1 --lifetime 1000
zone band: zone band low --min-z 0.5 --max-z 4.5
zone list: zone list
marker: marker claim gas --at 5,3,2.5
status: status
plan: plan --to 15,3,2.5 --clearances --corridor
plan refused: plan --to 9.7,3,2.5 15,10,2
plan moved: plan --to 9.7,3,2.5 --snap 2
plan narrows: plan --to 15,3,2.5 --r-min 1.7 --narrows
plan out: plan --home --out paths.json
matrix: matrix --at 5,3,2.5 15,3,2.5
clearance: clearance --at 5,3,2.5
check: check --at 5,3,2.5 5,5,2.5
check blocked: check --at 5,3,2.5 15,3,2.5
frontiers: frontiers
coverage: coverage
events: events --count 1
ltv: ltv
peers: peers
export graph: export graph graph.json
export ltv: export ltv ltv.json
export occupancy: export occupancy map.bt
save: save
feed: feed scans --poses poses.txt
fly: fly --world rooms.bt --route route.csv --beams 2 --columns 8
frame: frame --frame-id second --at 0,0,0
reset: reset
"""
FILES = {
    "box.raw": b"\1\1",
    "rooms.bt": worlds.bt_file(worlds.rooms()),
    "scans/1.xyz": b"4 0 0\n",
    "poses.txt": b"1 5 3 2.5 0 0 0 1\n",
    "route.csv": b"t,x,y,z\n2,5,3,2.5\n",
}
# Objects whose keys are data.
INDEXES = {"stages", "links", "faults"}
# These depend on how much of the teammate's map has come.
AT_TIMES_NULL = {"explored_by", "claimed_by"}


def flag_lists():
    """A flag that takes a value ends in =."""

    def listed(text):
        found = re.findall(r"^  (--[a-z0-9-]+)( [^ a-z])?", text, re.MULTILINE)
        return {name + "=" * bool(value) for name, value in found}

    verbs = re.findall(r"^  ([a-z-]+) ", run("--help").stdout, re.MULTILINE)
    sample = run("--sample-config", program=DAEMON).stdout
    return {
        **{f"flags of {verb}": listed(run(verb, "--help").stdout) for verb in verbs},
        "flags of spheremapd": listed(run("--help", program=DAEMON).stdout),
        "settings": set(re.findall(r"^#([a-z0-9-]+) =", sample, re.MULTILINE)),
    }


def fields(value, path=""):
    """As in `narrows.at[]=float`. A null says nothing of the type."""
    if isinstance(value, dict):
        for key, member in value.items():
            name = "*" if path in INDEXES else key
            yield from fields(member, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list):
        for member in value:
            yield from fields(member, path + "[]")
    elif value is not None and path not in AT_TIMES_NULL:
        yield f"{path}={type(value).__name__}"
    yield path


def run_script(robot, folder):
    for name, words in (line.split(": ") for line in SCRIPT.strip().splitlines()):
        result = run(*shlex.split(words), "--connect", robot.endpoint, "--json", cwd=folder)
        assert result.stdout, f"spheremap {words}: {result.stderr}"
        yield f"JSON of {name}", json_lines(result.stdout)
    for file in "paths.json", "graph.json", "ltv.json":
        yield f"JSON in {file}", [json.loads((folder / file).read_text())]
    yield "JSON of keygen", json_lines(run("keygen", "team", "key", "--json", cwd=folder).stdout)


def json_fields(folder):
    (folder / "scans").mkdir()
    for name, data in FILES.items():
        (folder / name).write_bytes(data)
    radio = f"ipc://{folder}/radio"
    world = "--map", folder / "rooms.bt"
    with (
        Daemon(*world, "--name", "mate", "--publish", radio),
        Daemon(*world, "--name", "us", "--peer", radio, "--state-dir", folder / "state") as robot,
    ):
        eventually(robot.client.peers)
        return {
            name: {field for line in lines for field in fields(line)}
            for name, lines in run_script(robot, folder)
        }


def surface():
    with tempfile.TemporaryDirectory() as folder:
        return {**flag_lists(), **json_fields(Path(folder))}


def read(text):
    lines = (line.split(": ") for line in text.splitlines())
    return {name: set(words.split()) for name, words in lines}


if __name__ == "__main__":
    for heading, names in surface().items():
        implied = {name[: end.start()] for name in names for end in re.finditer(r"[.[=]", name)}
        print(f"{heading}:", *sorted(names - implied - {""}))
