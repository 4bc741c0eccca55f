"""CURVE and the allow list, from Python and from the command, which uses the C library."""

import os
import signal
import stat

import pytest
import spheremap
import worlds
from harness import DAEMON, Daemon, eventually, run, run_json


@pytest.fixture
def keys(tmp_path):
    for name in "daemon", "pilot", "stranger":
        run_json("keygen", "curve", tmp_path / name)
    pilot = (tmp_path / "pilot.pub").read_text().strip()
    (tmp_path / "allowed").write_text(f"# who may fly\r\n\r\n{pilot} the pilot's laptop\r\n")
    return tmp_path


@pytest.fixture
def guarded(keys, rooms_file):
    flags = ["--curve-key", keys / "daemon", "--curve-allow", keys / "allowed"]
    with Daemon("--map", rooms_file, "--listen", "tcp://127.0.0.1:*", *flags) as daemon:
        daemon.tcp = daemon.log.read_text().split("listening on ")[2].split()[0]
        yield daemon


def client_of(daemon, keys, name, daemon_key="daemon.pub", patience=30):
    files = {"key": keys / name, "daemon_key": keys / daemon_key} if name else {}
    return spheremap.Client(daemon.tcp, connect_timeout=patience, timeout=30, **files)


def test_a_listed_key_gets_plans_and_events(guarded, keys):
    with client_of(guarded, keys, "pilot") as client:
        assert client.plan(worlds.WEST, worlds.EAST).length > 30
        assert client.next_event(30).kind == "map_changed"
    flags = ["--key", keys / "pilot", "--daemon-key", keys / "daemon.pub"]
    assert run_json("events", "--connect", guarded.tcp, "--count", 1, *flags)[0]["map_version"] == 1
    variables = {"SPHEREMAP_KEY": keys / "pilot", "SPHEREMAP_DAEMON_KEY": keys / "daemon.pub"}
    assert run("status", "--connect", guarded.tcp, env={**os.environ, **variables}).returncode == 0


def test_no_other_gets_in(guarded, keys):
    for name, daemon_key in ("stranger", "daemon.pub"), ("pilot", "stranger.pub"), (None, ""):
        with client_of(guarded, keys, name, daemon_key, patience=0.3) as client:
            with pytest.raises(spheremap.NoDaemonError, match="key"):
                client.reset()
    flags = ["--key", keys / "stranger", "--daemon-key", keys / "daemon.pub"]
    result = run("reset", "--connect", guarded.tcp, *flags)
    assert result.returncode == 3 and "does not admit ours" in result.stderr
    status = guarded.client.status()
    assert status.accepted_sequence == 0 and status.health.keys_refused > 0
    assert (keys / "stranger.pub").read_text().split()[1] in guarded.log.read_text()


def test_a_reload_shuts_out_a_client_that_is_already_connected(guarded, keys):
    with client_of(guarded, keys, "pilot") as client:
        client.status()
        (keys / "allowed").write_text("not a key")
        guarded.process.send_signal(signal.SIGHUP)
        eventually(lambda: "line 1" in client.status().health.faults.get("settings", ""))
        (keys / "allowed").write_text((keys / "stranger.pub").read_text())
        guarded.process.send_signal(signal.SIGHUP)
        eventually(lambda: not guarded.client.status().health.faults)
        with pytest.raises(spheremap.ForbiddenError):
            client.reset()
    with client_of(guarded, keys, "stranger") as client:
        assert client.status().free_voxels > 0


def test_tcp_beyond_loopback_needs_keys_or_consent(keys):
    def check(*flags):
        return run("--listen", "tcp://0.0.0.0:7447", "--check-config", *flags, program=DAEMON)

    assert "--curve-key and --curve-allow, or add --insecure" in check().stderr
    assert check("--insecure").returncode == 0
    assert check("--curve-key", keys / "daemon", "--curve-allow", keys / "allowed").returncode == 0
    mixed_up = check("--curve-key", keys / "daemon", "--curve-allow", keys / "pilot")
    assert "line 1: this is a secret key" in mixed_up.stderr


def test_keys_that_are_mixed_up_or_missing_are_named(keys):
    with pytest.raises(spheremap.InvalidRequestError, match="pilot.pub must hold one `curve-sec"):
        spheremap.Client("tcp://127.0.0.1:1", key=keys / "pilot.pub", daemon_key=keys / "daemon")
    with pytest.raises(spheremap.InvalidRequestError, match="give both"):
        spheremap.Client("tcp://127.0.0.1:1", key=keys / "pilot")
    assert "give both" in run("status", "--key", keys / "pilot").stderr


def test_keygen_keeps_secrets_private_and_overwrites_nothing(keys):
    run_json("keygen", "team", keys / "team")
    assert len(bytes.fromhex((keys / "team").read_text())) == 32
    before = {file: file.read_bytes() for file in keys.iterdir()}
    for kind, name in ("team", "team"), ("curve", "pilot"):
        assert stat.S_IMODE((keys / name).stat().st_mode) == 0o600
        assert "never written over" in run("keygen", kind, keys / name).stderr
    assert {file: file.read_bytes() for file in keys.iterdir()} == before
