"""What is committed installs by git URL, and runs with no checkout; so does the wheel."""

import functools
import json
import shutil
import sys

import pytest
from harness import ROOT
from support import PACKAGES, export_cave, succeed

URL = ROOT.as_uri()
# Under sudo, the repository is another user's.
GIT = {"GIT_CONFIG_COUNT": "1", "GIT_CONFIG_KEY_0": "safe.directory", "GIT_CONFIG_VALUE_0": "*"}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder, clone = tmp_path_factory.mktemp("prefix"), tmp_path_factory.mktemp("clone")
    succeed("git", "clone", URL, clone, env=environment(folder))
    succeed("meson", "setup", "build", "--prefix", folder, "-Dtests=disabled", cwd=clone)
    succeed("meson", "install", "-C", "build", cwd=clone)
    shutil.rmtree(clone)
    return folder


def environment(prefix):
    return {"PATH": f"{prefix}/bin:/usr/bin:/bin", **GIT}


@pytest.fixture(scope="module")
def there(prefix):
    return functools.partial(succeed, cwd=prefix, env=environment(prefix))


@pytest.fixture(scope="module")
def ends(there):
    return export_cave(functools.partial(there, "spheremap"), "cave.bt")


def test_the_installed_command_plans(there, ends):
    words = "plan", "--map", "cave.bt", "--from", ends[0], "--to", ends[1], "--json"
    assert json.loads(there("spheremap", *words))["min_clearance"] >= 0.8


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_python_installs_and_plans(there, ends, source, tmp_path):
    wheel = next(PACKAGES.glob("*.whl"))
    wanted = wheel if source == "wheel" else f"git+{URL}#subdirectory=client/python"
    # What it depends on comes from Debian, and pip checks that it is new enough.
    there(sys.executable, "-m", "venv", "--system-site-packages", tmp_path)
    there(tmp_path / "bin/pip", "install", "--no-index", "--no-build-isolation", wanted)
    python = tmp_path / "bin/python"
    assert there(python, "-c", "import spheremap as s; print(s.__file__)").startswith(str(tmp_path))
    example = shutil.copy(ROOT / "client/python/examples/plan.py", tmp_path)
    assert "from every wall" in there(python, example, "cave.bt", *ends)
