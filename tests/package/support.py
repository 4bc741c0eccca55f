"""`./dev package --check` runs these as root, after it has built the packages."""

import json

from harness import ROOT, run, xyz

PACKAGES = ROOT / "build-package"


def succeed(program, *words, **options):
    result = run(*words, program=program, timeout=1800, **options)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def export_cave(command, file):
    """`command` runs the installed `spheremap`. Returns the cave's two far ends."""
    cave = json.loads(command("export", "cave", file, "--json"))
    return xyz(cave["start"]), xyz(cave["goal"])
