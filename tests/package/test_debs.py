"""The Debian packages, installed and in service. The tests are one story, and run in order."""

import functools
import json
import shutil

import pytest
from machine import Machine, make_root, wait_until
from support import PACKAGES, export_cave

CAVE = "/home/pilot/cave.bt"
CONFIG = "etc/spheremap/spheremapd.conf"


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    booted = Machine(tmp_path_factory.mktemp("debian") / "root")
    make_root(booted.root)
    try:
        booted.boot()
        booted.run("systemd-sysusers", "--inline", "u pilot -", "m pilot spheremap", "u guest -")
        booted.run("install", "-d", "-o", "pilot", "/home/pilot")
        yield booted
    finally:
        print(booted.log.read_text())
        booted.halt()
        shutil.rmtree(booted.root)


@pytest.fixture(scope="module")
def command(machine):
    return functools.partial(machine.run, "spheremap", user="pilot")


@pytest.fixture(scope="module")
def ends(command):
    found = export_cave(command, CAVE)
    command("insert", "octomap", CAVE)
    return found


def plan(command, ends, *flags):
    return json.loads(command("plan", "--from", ends[0], "--to", ends[1], "--json", *flags))


def test_the_command_finds_the_service_and_plans(command, ends):
    assert plan(command, ends)["min_clearance"] >= 0.8
    assert plan(command, ends, "--map", CAVE)["min_clearance"] >= 0.8


def test_python_finds_it(machine, ends):
    code = "import spheremap; print(spheremap.Client().plan([{}], [{}]).min_clearance)"
    assert float(machine.run("python3", "-c", code.format(*ends), user="pilot")) >= 0.8


def test_the_c_example_builds_with_pkg_config_alone_and_finds_it(machine, ends):
    source = (machine.root / "usr/share/doc/libspheremap-dev/examples/plan.c").read_text()
    assert "spheremap_connect(argv[1]" in source
    (machine.root / "home/pilot/plan.c").write_text(source.replace("connect(argv[1]", "connect(0"))
    script = "cd /home/pilot && cc plan.c $(pkg-config --cflags --libs spheremap) && ./a.out - "
    script += " ".join(ends).replace(",", " ")
    assert "from every wall" in machine.run("sh", "-c", script, user="pilot")


def test_only_the_group_may_connect(machine):
    assert machine.attempt("spheremap", "status", user="guest").returncode == 3


def test_the_unit_is_sound_and_the_daemon_is_confined(machine):
    machine.run("systemd-analyze", "verify", "--man=no", "spheremapd.service")
    status = machine.run("cat", f"/proc/{machine.property('MainPID')}/status")
    assert "Seccomp:\t2" in status and "CapBnd:\t0000000000000000" in status


@pytest.mark.parametrize("signal, result", [("KILL", "signal"), ("STOP", "watchdog")])
def test_it_comes_back_with_its_map_after_it_dies_or_hangs(machine, command, ends, signal, result):
    command("save")
    before = machine.property("MainPID")
    machine.run("systemctl", "kill", f"--signal={signal}", "spheremapd")
    wait_until(lambda: machine.property("MainPID") not in (before, "0"), 150)
    wait_until(lambda: machine.property("ActiveState") == "active")
    assert plan(command, ends)["status"] == "ok"
    assert f"Failed with result '{result}'" in machine.run("journalctl", "-u", "spheremapd")


def test_a_reload_takes_good_settings_and_fails_on_bad_ones(machine, command):
    before = machine.property("MainPID")
    (machine.root / CONFIG).write_text("memory-limit = 300\n")
    machine.run("systemctl", "reload", "spheremapd")
    wait_until(lambda: str(300 << 20) in command("status", "--json"))
    (machine.root / CONFIG).write_text("r-mim = 0.5\n")
    assert machine.attempt("systemctl", "reload", "spheremapd").returncode != 0
    assert machine.property("MainPID") == before


def test_bad_settings_are_not_retried(machine):
    (machine.root / CONFIG).write_text("r-mim = 0.5\n")
    assert machine.attempt("systemctl", "restart", "spheremapd").returncode != 0
    assert machine.property("ActiveState") == "failed"
    wait_until(lambda: "nearest is `r-min`" in machine.run("journalctl", "-u", "spheremapd"))


def test_the_confined_daemon_reaches_clients_and_teammates_over_ip(machine, command, ends):
    (machine.root / CONFIG).write_text(
        "listen = ipc:///run/spheremap/spheremap.sock\nlisten = tcp://lo:7400\n"
        "socket-group = spheremap\nname = served\npublish = tcp://127.0.0.1:7401\n"
        "udp = 127.0.0.1:7402\nudp-peer = 127.0.0.1:7403\n"
    )
    machine.run("systemctl", "restart", "spheremapd")
    assert plan(command, ends, "--connect", "tcp://127.0.0.1:7400")["status"] == "ok"
    for name, link in [
        ("tcp", ["--peer", "tcp://127.0.0.1:7401"]),
        ("udp", ["--udp", "127.0.0.1:7403", "--udp-peer", "127.0.0.1:7402"]),
    ]:
        endpoint = f"ipc:///tmp/{name}.sock"
        words = "--name", name, "--listen", endpoint, "--exit-on-eof", *link
        ask = "spheremap", "ltv", "--robot", "served", "--json", "--connect", endpoint
        with machine.start("spheremapd", *words):
            wait_until(lambda: '"centre"' in machine.attempt(*ask).stdout)


def test_the_viewers_page_and_the_manual_are_there(machine):
    for file in "viewer/index.html", "viewer/three.module.js", "spheremap.proto":
        assert (machine.root / "usr/share/spheremap" / file).stat().st_size > 0
    assert len(list(machine.root.glob("usr/share/man/man[158]/spheremap*"))) == 4


def test_the_ros2_node_is_off_until_it_is_started_and_then_reaches_the_daemon(machine):
    unit = "spheremap-ros2.service"
    assert machine.attempt("systemctl", "is-active", unit).returncode != 0
    (machine.root / "etc/default/spheremap-ros2").write_text(
        "ROS_DOMAIN_ID=39\nROS_LOCALHOST_ONLY=1\nSPHEREMAP_ROS2_FLAGS=--max-speed 2\n"
    )
    machine.run("systemctl", "start", unit)
    wait_until(lambda: "daemon: ok" in machine.attempt("journalctl", "--unit", unit).stdout)
    machine.run("systemctl", "stop", unit)
    assert machine.attempt("systemctl", "is-failed", unit).returncode != 0


def test_an_upgrade_keeps_the_settings_and_a_purge_keeps_the_missions(machine, command, ends):
    (machine.root / CONFIG).write_text("xi = 3\n")
    shutil.copy(next(PACKAGES.glob("spheremap_*.deb")), machine.root / "root/spheremap.deb")
    machine.run("dpkg", "--install", "/root/spheremap.deb")
    assert json.loads(command("status", "--json"))["xi"] == 3
    assert plan(command, ends)["status"] == "ok"
    machine.run("dpkg", "--purge", "spheremap-ros2", "spheremap")
    assert machine.attempt("test", "-e", "/run/spheremap").returncode != 0
    assert any((machine.root / "var/lib/spheremap").iterdir())
