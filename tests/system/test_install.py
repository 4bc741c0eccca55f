"""What `meson install` and the wheel leave works outside the checkout. The slow checks, of the
Debian packages and of clones, are in tests/package/."""

import os
import re
import shlex
import shutil
import sys

import pytest
import worlds
from harness import BUILD, DAEMON, ROOT, run, xyz

pytestmark = pytest.mark.release_build


def install(stage):
    result = run("install", "-C", BUILD, "--no-rebuild", "--destdir", stage, program="meson")
    assert result.returncode == 0, result.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    stage = tmp_path_factory.mktemp("stage")
    install(stage)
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


@pytest.fixture
def unit(installed, tmp_path):
    """A copy that names the programs where they were staged."""
    text = next(installed.rglob("spheremapd.service")).read_text()
    copy = tmp_path / "spheremapd.service"
    copy.write_text(re.sub(r"(?<==)(?=/\S*/spheremapd )", str(installed), text))
    return copy


def test_systemd_finds_no_fault_in_the_unit(unit, installed):
    pages = next(installed.rglob("man8")).parent
    checks_pages = "yes" if shutil.which("man") else "no"
    env = {**os.environ, "MANPATH": str(pages)}
    result = run("verify", f"--man={checks_pages}", unit, program="systemd-analyze", env=env)
    assert result.returncode == 0 and "spheremapd" not in result.stdout + result.stderr, result


def test_the_units_exposure_is_at_most_two(unit):
    report = run("security", "--offline=true", unit, program="systemd-analyze").stdout
    assert float(re.search(r"exposure level for spheremapd.service: (\S+)", report)[1]) <= 2.0


def test_the_unit_names_settings_that_are_good(unit, installed):
    config = installed / re.search(r"--config /(\S+)", unit.read_text())[1]
    assert "#r-min = 0.8" in config.read_text()
    assert run("--config", config, "--check-config", program=DAEMON).returncode == 0


def test_installing_again_keeps_the_users_settings(tmp_path):
    install(tmp_path)
    config = next(tmp_path.rglob("etc/spheremap/spheremapd.conf"))
    config.write_text("r-min = 0.5\n")
    install(tmp_path)
    assert config.read_text() == "r-min = 0.5\n"


def man_page(installed, name):
    result = run("-T", "ascii", "-W", "error", next(installed.rglob(name)), program="mandoc")
    assert result.returncode == 0 and not result.stderr, result.stderr
    return re.sub(".\b", "", result.stdout)


def test_the_man_pages_list_every_flag_key_and_verb(installed):
    def listed(pattern, text):
        found = re.findall(pattern, text, re.MULTILINE)
        assert found
        return set(found)

    flag = r"^ +(--[a-z-]+)"
    assert listed(flag, run("--help", program=DAEMON).stdout) <= listed(
        flag, man_page(installed, "spheremapd.8")
    )
    assert listed(r"^#([a-z-]+) =", run("--sample-config", program=DAEMON).stdout) <= listed(
        r"^ +([a-z-]+) =", man_page(installed, "spheremapd.conf.5")
    )
    page = man_page(installed, "spheremap.1")
    assert listed(r"^  ([a-z-]+) ", run("--help").stdout) == listed(r"^   ([a-z-]+)$", page)
    assert listed(flag, run("plan", "--help").stdout) <= listed(flag, page)


def test_the_wheel_holds_the_whole_package_and_plans(installed, rooms_file, tmp_path):
    source = shutil.copytree(ROOT / "client/python", tmp_path / "source")
    pip = ["-m", "pip", "install", "--no-index", "--no-deps", "--no-build-isolation"]
    site = tmp_path / "site"
    result = run(*pip, "--no-compile", "--target", site, source, program=sys.executable)
    assert result.returncode == 0, result.stderr
    for module in (source / "spheremap").rglob("*.py"):
        assert (site / module.relative_to(source)).exists()
    env = {"PYTHONPATH": str(site), "PATH": str(next(installed.rglob("bin")))}
    words = source / "examples/plan.py", rooms_file, xyz(worlds.WEST), xyz(worlds.EAST)
    assert "from every wall" in run(*words, program=sys.executable, env=env, cwd=tmp_path).stdout
