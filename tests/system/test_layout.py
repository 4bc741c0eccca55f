"""Includes run one way, and only where the table in docs/architecture.md lets them; and the
packages name the libraries that they are built from."""

import graphlib
import re
from pathlib import PurePosixPath

import pytest
from harness import ROOT

pytestmark = pytest.mark.release_build
PRODUCT = "common", "daemon", "client"


def read_includes():
    files = [file for top in PRODUCT for file in (ROOT / top).rglob("*.[ch]")]
    pattern = re.compile(rf'^#include "((?:{"|".join(PRODUCT)})/[^"]+)"', re.MULTILINE)
    return {str(file.relative_to(ROOT)): pattern.findall(file.read_text()) for file in files}


def read_rules():
    """By folder, the others that it may include. A short name is beside the folder itself."""
    page = (ROOT / "docs/architecture.md").read_text()
    table = page[page.index("| Folder |") :].partition("\n\n")[0]
    rules = {}
    for row in table.splitlines()[2:]:
        _, own, _, others, _ = (re.findall(r"`([\w/]+/)`", cell) for cell in row.split("|"))
        for folder in own:
            top = folder.partition("/")[0]
            rules[folder] = [
                other if other.startswith(PRODUCT) else f"{top}/{other}" for other in others
            ]
    return rules


def trespasses(includes, rules):
    for file, headers in includes.items():
        own = max((folder for folder in rules if file.startswith(folder)), key=len, default=None)
        if own is None:
            yield f"{file} is in no folder of the table"
            continue
        allowed = own, *rules[own], "common/"
        yield from (f"{file} includes {one}" for one in headers if not one.startswith(allowed))


def circle(includes):
    """A source and its header count as one. A header with no source may be a module's private one,
    which the module's source includes, and which includes its public header."""

    def is_own_module(file, header):
        has_source = file[:-2] + ".c" in includes
        return not has_source and file in includes.get(header[:-2] + ".c", ())

    uses = {}
    for file, all_headers in includes.items():
        headers = [header for header in all_headers if not is_own_module(file, header)]
        pair, *others = (str(PurePosixPath(one).with_suffix("")) for one in (file, *headers))
        uses.setdefault(pair, set()).update(set(others) - {pair})
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def test_no_includes_run_in_a_circle():
    includes = read_includes()
    assert circle(includes) == []
    includes["client/c/connection.c"].append("client/c/exchange.h")
    assert set(circle(includes)) == {"client/c/connection", "client/c/exchange"}


def test_folders_include_only_what_the_architecture_allows():
    rules = read_rules()
    assert list(trespasses(read_includes(), rules)) == []
    wrong = {"daemon/map/a.c": ["daemon/plan/planner.h"], "client/cli/b.c": ["daemon/map/map.h"]}
    assert len(list(trespasses(wrong, rules))) == 2


def test_the_packages_ask_for_all_that_dev_builds_with():
    scripts = "".join(file.read_text() for file in (ROOT / "dev", *(ROOT / "dev.d").iterdir()))
    lists = re.findall(r"^(?:build|ros2)_packages\+?=\((.*?)\)", scripts, re.MULTILINE | re.DOTALL)
    control = (ROOT / "deploy/debian/control").read_text()
    asked = re.split(r"[\s,]+", control[control.index("Build-Depends") :].partition("\n\n")[0])
    # Debian takes those two for granted.
    assert len(lists) > 2 and set(" ".join(lists).split()) - set(asked) == {"gcc", "libc6-dev"}
