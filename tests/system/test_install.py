"""What `meson install` leaves works outside the checkout."""

import os
import shlex

import pytest
import worlds
from harness import BUILD, ROOT, run, xyz

pytestmark = pytest.mark.release_build


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage")
    result = run("install", "-C", BUILD, "--no-rebuild", "--destdir", stage, program="meson")
    assert result.returncode == 0, result.stdout
    return stage


def test_the_command_finds_its_library_and_daemon(installed, rooms_file):
    command = next(installed.rglob("bin/spheremap"))
    assert run("status", "--map", rooms_file, program=command, cwd=installed).returncode == 0


@pytest.mark.parametrize("compiler", ["cc", "c++"])
def test_the_example_builds_with_pkg_config_alone(installed, daemon, compiler):
    folder = next(installed.rglob("spheremap.pc")).parent
    env = {
        **os.environ,
        "PKG_CONFIG_PATH": str(folder),
        "PKG_CONFIG_SYSROOT_DIR": str(installed),
        "LD_LIBRARY_PATH": str(folder.parent),
    }
    flags = shlex.split(
        run("--cflags", "--libs", "spheremap", program="pkg-config", env=env).stdout
    )
    example = installed / "plan"
    built = run(ROOT / "client/c/examples/plan.c", "-o", example, *flags, program=compiler)
    assert built.returncode == 0, built.stderr
    ends = xyz(worlds.WEST + worlds.EAST).split(",")
    assert "from every wall" in run(daemon.endpoint, *ends, program=example, env=env).stdout


def test_the_library_exports_only_its_own_names(installed):
    library = next(installed.rglob("libspheremap.so"))
    names = run("-D", "--defined-only", "-j", library, program="nm").stdout.split()
    assert "spheremap_plan" in names and all(name.startswith("spheremap_") for name in names)
