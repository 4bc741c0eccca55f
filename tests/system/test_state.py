"""The mission on disk: what comes back, what is refused, and disks that fail."""

import contextlib
import math
import os
import random
import shutil
import sqlite3
import subprocess
import time
from pathlib import Path

import kills
import numpy as np
import pytest
import spheremap
import worlds
from harness import BUILD, DAEMON, Daemon, eventually, run, run_json
from samples import SAMPLES, expect_furnished, format_of, furnish


@pytest.fixture(scope="module")
def furnished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("furnished") / "state"
    with Daemon("--state-dir", folder, "--resolution", worlds.VOXEL) as daemon:
        furnish(daemon.client)
    return folder


@pytest.fixture
def state(furnished, tmp_path):
    return shutil.copytree(furnished, tmp_path / "the state ?é%20")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def faults(daemon):
    return daemon.client.status().health.faults


def refusal(*flags):
    result = run("--listen", "tcp://127.0.0.1:*", *flags, program=DAEMON, timeout=60)
    assert result.returncode == 2
    return result.stderr


def test_a_clean_stop_keeps_everything_but_the_robots_position(state):
    with Daemon("--state-dir", state) as daemon:
        expect_furnished(daemon.client)
        status = daemon.client.status()
        assert status.robot is None and status.map_age == math.inf
        assert status.health.state == "ok"
        daemon.client.remove_zone("low")


def test_a_save_outlives_a_kill_and_only_changed_blocks_are_written(tmp_path):
    flags = ["--state-dir", tmp_path / "a" / "b", "--resolution", 0.25, "--save-interval", 3600]
    with Daemon(*flags) as daemon:
        furnish(daemon.client)
        [line] = run_json("save", "--connect", daemon.endpoint)
        before = daemon.client.status().health
        assert before.saved_sequence == line["sequence"] == 7
        daemon.client.insert_box([[[worlds.OCCUPIED]]], (-9, -9, -9), worlds.VOXEL)
        daemon.client.save()
        assert daemon.client.status().health.blocks_saved == before.blocks_saved + 1
        daemon.kill()
        daemon.start()
        expect_furnished(daemon.client)
        assert daemon.client.states([(-8.9, -8.9, -8.9)]) == worlds.OCCUPIED


def test_it_is_written_in_the_background_even_between_updates(state):
    with Daemon("--state-dir", state, "--save-interval", 0.05, "--update-rate", 0.001) as daemon:
        daemon.client.frame_id = "odom"
        daemon.client.set_robot_pose(worlds.WEST, wait=True)
        sequence = daemon.client.clear((0, 0, 0), (4, 4, 4)).sequence
        eventually(lambda: daemon.client.status().health.saved_sequence == sequence)
        daemon.kill()
        daemon.start()
        assert daemon.client.states([(1, 1, 1)]) == worlds.UNKNOWN


def test_saving_with_no_state_folder_is_refused(daemon):
    with pytest.raises(spheremap.StorageError, match="--state-dir"):
        daemon.client.save()
    assert run("save", "--connect", daemon.endpoint).returncode == 1


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.db")), ids=lambda path: path.stem)
def test_the_sample_of_every_format_opens_whole(sample, tmp_path):
    shutil.copy(sample, tmp_path / "state.db")
    with Daemon("--state-dir", tmp_path, "--fixed-frame") as daemon:
        expect_furnished(daemon.client)
        assert not faults(daemon)


def test_there_is_a_sample_of_todays_format(state):
    assert (SAMPLES / f"format-{format_of(state / 'state.db')}.db").exists()


@pytest.fixture
def rebooted(tmp_path):
    """The sample was made in another boot."""
    shutil.copy(SAMPLES / "format-1.db", tmp_path / "state.db")
    with Daemon("--state-dir", tmp_path) as daemon:
        yield daemon


@pytest.mark.parametrize("frame", ["", "odom"])
def test_after_a_reboot_the_old_frame_is_not_trusted(rebooted, frame):
    client = rebooted.client
    client.frame_id = frame
    for call in [
        lambda: client.plan(worlds.WEST, worlds.EAST),
        lambda: client.check_path([worlds.WEST, worlds.EAST]),
        lambda: client.frontiers(start=worlds.WEST),
        lambda: client.set_robot_pose(worlds.WEST),
        lambda: client.set_home(worlds.WEST),
    ]:
        with pytest.raises(spheremap.UnknownFrameError):
            call()
    assert "before a reboot" in faults(rebooted)["frame_in_doubt"]
    assert len(client.graph().radii) > 0
    rebooted.stop()
    rebooted.start()
    assert "frame_in_doubt" in faults(rebooted)
    client.place_frame((0, 0, 0))
    expect_furnished(client)
    assert not faults(rebooted)


def test_with_the_new_frames_transform_the_robot_gets_home(rebooted):
    client = rebooted.client
    client.frame_id = "odom 2"
    client.place_frame(worlds.EAST)
    client.set_robot_pose((0, 0, 0), wait=True)
    assert client.plan_home().points[-1] == pytest.approx(np.subtract((4, 4, 2), worlds.EAST))
    for client.frame_id in "odom", "":
        for call in client.plan_home, lambda: client.set_home((0, 0, 0)):
            with pytest.raises(spheremap.UnknownFrameError, match="before a reboot"):
                call()


def test_a_reset_a_frame_and_a_zone_are_durable_once_they_return(state):
    with Daemon("--state-dir", state, "--save-interval", 3600) as daemon:
        client = daemon.client

        def crash_after(call, *arguments):
            began = time.monotonic()
            call(*arguments)
            # Only a call that has waited its two seconds may return first, as on a loaded machine.
            if time.monotonic() - began >= 2:
                last = client.status().accepted_sequence
                eventually(lambda: client.status().health.saved_sequence == last)
            daemon.kill()
            daemon.start()

        client.frame_id = "second"
        crash_after(client.place_frame, (1, 0, 0))
        crash_after(client.add_sphere_zone, "new", (0, 0, 0), 1)
        assert len(client.zones()) == 3
        crash_after(client.reset)
        assert client.status().free_voxels == 0


def test_each_of_many_quick_missions_is_kept_even_one_with_only_a_zone(tmp_path):
    with Daemon("--state-dir", tmp_path, "--save-interval", 3600) as daemon:
        for _ in range(6):
            daemon.client.add_sphere_zone("only this", (0, 0, 0), 1)
            daemon.client.reset()
    assert len(list(tmp_path.glob("mission-*"))) == 6


def test_damage_in_the_log_loses_nothing_that_was_saved(state):
    with Daemon("--state-dir", state) as daemon:
        daemon.client.add_sphere_zone("new", (-50, 0, 0), 1)
        daemon.client.save()
        daemon.kill()
        log = bytearray((state / "state.db-wal").read_bytes())
        log[100] ^= 1
        (state / "state.db-wal").write_bytes(log)
        daemon.start()
        assert len(daemon.client.zones()) == 3


def test_a_start_that_fails_leaves_even_a_damaged_file_alone(state, tmp_path):
    (tmp_path / "bad.bt").write_text("# Octomap OcTree binary file")
    flip_a_bit_of_a_block(state / "state.db")
    before = contents(state)
    refusal("--state-dir", state, "--r-min", 90)
    refusal("--state-dir", state, "--new-mission", "--map", tmp_path / "bad.bt")
    assert contents(state) == before


def test_a_resumed_map_assumes_nothing_that_it_did_not_sense(tmp_path):
    slit = np.full((9, 9, 9), worlds.FREE)
    slit[4] = worlds.UNKNOWN
    flags = ["--state-dir", tmp_path, "--takeoff-radius", 3]
    with Daemon(*flags, "--fill-gaps", 0.2) as daemon:
        daemon.client.insert_box(slit, (0, 0, 0), 0.2)
        daemon.client.set_robot_pose((50, 0, 0), wait=True)
        assert daemon.client.states([(0.9, 0.9, 0.9)]) == worlds.FREE
    with Daemon(*flags) as daemon:
        daemon.client.set_robot_pose((70, 0, 0))
        daemon.client.insert_scan([(0, 1.1, 0)], (50.1, 0, 0.1), wait=True)
        gap, second_takeoff, hit_once = (0.9, 0.9, 0.9), (72, 0, 0), (50.1, 1.1, 0.1)
        states = daemon.client.states([gap, second_takeoff, hit_once])
        assert list(states) == [worlds.UNKNOWN, worlds.UNKNOWN, worlds.OCCUPIED]


def test_other_settings_rebuild_the_graph(state):
    with Daemon("--state-dir", state, "--r-min", 1.6) as daemon:
        assert daemon.client.status().r_min == 1.6
        with pytest.raises(spheremap.UnreachableError):
            daemon.client.plan(worlds.WEST, worlds.EAST)


def test_a_clash_is_refused_and_nothing_is_overwritten(state, rooms_file):
    before = contents(state)
    assert "voxels of 0.25 m, but --resolution is 0.1" in refusal(
        "--state-dir", state, "--resolution", 0.1
    )
    assert "--new-mission" in refusal("--state-dir", state, "--map", rooms_file)
    assert "No such file" in refusal("--state-dir", state, "--new-mission", "--map", "/no/map.bt")
    assert "Not a directory" in refusal("--state-dir", state / "state.db")
    assert contents(state) == before
    with contextlib.closing(sqlite3.connect(state / "state.db")) as database:
        database.execute("PRAGMA user_version = 99")
    before = contents(state)
    assert "format 99" in refusal("--state-dir", state)
    assert contents(state) == before


def test_a_second_daemon_on_the_same_state_is_refused(state):
    with Daemon("--state-dir", state):
        assert "another daemon is using it" in refusal("--state-dir", state)


def test_the_stored_mission_wins_over_the_map_that_it_began_with(tmp_path, rooms_file):
    prior = shutil.copy(rooms_file, tmp_path)
    with Daemon("--state-dir", tmp_path / "state", "--map", prior) as daemon:
        daemon.client.clear((0, 0, 0), (1, 1, 1), wait=True)
        for _ in "with the file", "without it":
            daemon.stop()
            daemon.start()
            states = daemon.client.states([(0.5, 0.5, 0.5), worlds.WEST])
            assert list(states) == [worlds.UNKNOWN, worlds.FREE]
            Path(prior).unlink(missing_ok=True)


@pytest.mark.parametrize("how", ["flag", "reset"])
def test_a_new_mission_keeps_the_old_one(state, tmp_path, how):
    with Daemon("--state-dir", state, *["--new-mission"] * (how == "flag")) as daemon:
        if how == "reset":
            daemon.client.reset()
    with Daemon("--state-dir", state) as daemon:
        assert daemon.client.status().free_voxels == 0 and not daemon.client.zones()
    [old] = state.glob("mission-*")
    old.rename(tmp_path / "state.db")
    with Daemon("--state-dir", tmp_path) as daemon:
        expect_furnished(daemon.client)


def test_restarts_do_not_lengthen_a_zones_life(tmp_path):
    with Daemon("--state-dir", tmp_path) as daemon:
        daemon.client.add_band("low", max_z=4, lifetime=1e6)
        for _ in range(5):
            daemon.stop()
            daemon.start()
        assert 0.99e6 < daemon.client.zones()[0].lifetime <= 1e6


def test_a_mission_with_nothing_in_it_is_not_kept(tmp_path):
    with Daemon("--state-dir", tmp_path) as daemon:
        daemon.client.set_home((1, 2, 3))
        daemon.client.reset()
        daemon.client.reset()
    assert len(list(tmp_path.glob("mission-*"))) == 1


def flip_a_bit_of_a_block(file):
    with contextlib.closing(sqlite3.connect(file)) as database:
        query = "SELECT value FROM blocks WHERE (layer, x, y, z) = (0, 2, 4, 0)"
        [(value,)] = database.execute(query)
    data = bytearray(file.read_bytes())
    data[data.index(value) + len(value) // 2] ^= 4
    file.write_bytes(data)


def move_a_block(file):
    with contextlib.closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE blocks SET x = 9 WHERE (layer, x, y, z) = (0, 2, 4, 0)")


def replace_by_another_database(file):
    file.unlink()
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.execute("CREATE TABLE songs (title)")


def rename_a_column(file):
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.execute("ALTER TABLE records RENAME value TO valve")


DAMAGES = {
    "a flipped bit": (flip_a_bit_of_a_block, True),
    "a moved block": (move_a_block, True),
    "cut short": (lambda file: os.truncate(file, file.stat().st_size - 4096), True),
    "emptied": (lambda file: os.truncate(file, 0), False),
    "cut to a byte": (lambda file: os.truncate(file, 1), False),
    "cut to a page": (lambda file: os.truncate(file, 4096), False),
    "a renamed column": (rename_a_column, False),
    "noise": (lambda file: file.write_bytes(random.Random(1).randbytes(9000)), False),
    "another database": (replace_by_another_database, False),
}


@pytest.mark.parametrize("name", DAMAGES)
def test_a_damaged_file_is_set_aside_and_what_is_intact_is_used(state, name):
    damage, is_partly_intact = DAMAGES[name]
    damage(state / "state.db")
    damaged = (state / "state.db").read_bytes()
    with Daemon("--state-dir", state) as daemon:
        assert "set aside" in faults(daemon)["state_damaged"]
        daemon.client.save()
        assert [file.read_bytes() for file in state.glob("damaged-*.db")] == [damaged]
        salvaged = daemon.client.status().free_voxels
        assert (salvaged > 0) == is_partly_intact
        centres = (np.argwhere(np.ones((160, 80, 20))) + 0.5) * worlds.VOXEL
        truth = np.pad(worlds.rooms(), [(0, 32), (0, 0), (0, 0)]).ravel()
        assert (truth[daemon.client.states(centres) == worlds.FREE] == worlds.FREE).all()
        daemon.stop()
        daemon.start()
        assert daemon.client.status().free_voxels == salvaged and not faults(daemon)


@pytest.mark.parametrize("pattern", ["*", "*-wal"])
def test_a_state_file_deleted_in_flight_is_written_again_whole(state, pattern):
    with Daemon("--state-dir", state) as daemon:
        daemon.client.save()
        daemon.client.set_home((4, 4, 3))
        daemon.client.set_home((4, 4, 2))
        for file in state.glob(pattern):
            file.unlink()
        daemon.client.save()
        daemon.kill()
        daemon.start()
        expect_furnished(daemon.client)


@pytest.mark.release_build
def test_an_sqlite_that_lacks_a_statement_is_never_taken_for_damage(state):
    def lacking(word):
        return {**os.environ, "LD_PRELOAD": BUILD / "tests" / "old_sqlite.so", "SQLITE_LACKS": word}

    before = contents(state)
    flags = ["--listen", "tcp://127.0.0.1:*", "--state-dir", state]
    result = run(*flags, program=DAEMON, env=lacking("quick_check"), timeout=60)
    assert result.returncode == 2 and "SQLite" in result.stderr and contents(state) == before
    with Daemon("--state-dir", state, env=lacking("REPLACE INTO")) as daemon:
        daemon.client.set_home((4, 4, 3))
        assert list(faults(daemon)) == ["storage"]
    with Daemon("--state-dir", state, env=lacking("sqlite_schema")) as daemon:
        expect_furnished(daemon.client)
        assert not faults(daemon) and not list(state.glob("damaged-*"))


@pytest.mark.parametrize("is_empty", [False, True])
def test_a_folder_that_may_not_be_written_is_called_that(state, is_empty):
    if is_empty:
        (state / "state.db").unlink()
    state.chmod(0o555)
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    with Daemon("--state-dir", state, "--save-interval", 0.1, prefix=as_a_user) as daemon:
        with pytest.raises(spheremap.StorageError, match="not writable: Permission denied"):
            daemon.client.save()
        state.chmod(0o755)
        eventually(lambda: not faults(daemon))


class SmallDisk:
    """A real file system of 1 MB, in a mount namespace that a waiting process holds."""

    def __init__(self, point):
        self.point = point
        script = 'mount -t tmpfs -o size=1m none "$0" && echo mounted && read -r _'
        pipe = subprocess.PIPE
        self.holder = subprocess.Popen(
            ["unshare", "--mount", "sh", "-c", script, point], stdin=pipe, stdout=pipe
        )
        self.prefix = ["nsenter", f"--mount=/proc/{self.holder.pid}/ns/mnt"]
        self.seen_from_here = Path(f"/proc/{self.holder.pid}/root{point}")

    def remount(self, option):
        subprocess.run([*self.prefix, "mount", "-o", f"remount,{option}", self.point], check=True)


@pytest.fixture
def disk(tmp_path, furnished):
    small = SmallDisk(tmp_path)
    with small.holder:
        if not small.holder.stdout.readline():
            pytest.skip("mounting a small disk needs root")
        shutil.copy(furnished / "state.db", small.seen_from_here)
        yield small


def expect_fault_and_recovery(daemon, cause, mend):
    daemon.client.frame_id = "odom"
    daemon.client.insert_box([[[worlds.OCCUPIED]]], (-9, -9, -9), worlds.VOXEL)
    with pytest.raises(spheremap.StorageError, match=cause):
        daemon.client.save()
    assert daemon.client.status().health.state == "degraded" and "storage" in faults(daemon)
    expect_furnished(daemon.client)
    eventually(lambda: "storage: cannot write" in daemon.log.read_text())
    mend()
    eventually(lambda: not faults(daemon))
    daemon.kill()
    daemon.start()
    expect_furnished(daemon.client)
    assert daemon.client.states([(-8.9, -8.9, -8.9)]) == worlds.OCCUPIED


def test_on_a_full_disk_it_plans_on_and_catches_up_later(disk):
    filler = disk.seen_from_here / "filler"
    with pytest.raises(OSError):
        filler.write_bytes(bytes(2 << 20))
    with Daemon("--state-dir", disk.point, "--save-interval", 0.1, prefix=disk.prefix) as daemon:
        expect_fault_and_recovery(daemon, "full|No space", filler.unlink)


def test_a_reset_holds_on_a_disk_with_no_room_for_a_copy(disk):
    with pytest.raises(OSError):
        (disk.seen_from_here / "filler").write_bytes(bytes(2 << 20))
    old = (disk.seen_from_here / "state.db").read_bytes()
    os.truncate(disk.seen_from_here / "filler", (1 << 20) - len(old) - 16384)
    with Daemon("--state-dir", disk.point, "--save-interval", 0.1, prefix=disk.prefix) as daemon:
        daemon.client.save()
        daemon.client.reset()
        eventually(lambda: list(disk.seen_from_here.glob("mission-*.db")))
        daemon.kill()
        daemon.start()
        assert daemon.client.status().free_voxels == 0


def test_a_disk_that_fills_in_flight_spares_what_was_saved(disk):
    noise = np.random.default_rng(1).choice([worlds.UNKNOWN, worlds.OCCUPIED], (256, 256, 160))
    with Daemon("--state-dir", disk.point, prefix=disk.prefix) as daemon:
        daemon.client.frame_id = "odom"
        daemon.client.insert_box(noise, (100, 0, 0), worlds.VOXEL)
        with pytest.raises(spheremap.StorageError, match="full|No space"):
            daemon.client.save()
        daemon.stop()
        assert "the last changes are lost" in daemon.log.read_text()
        daemon.start()
        expect_furnished(daemon.client)


@pytest.mark.parametrize("after_a_kill", [False, True])
def test_on_a_read_only_disk_it_resumes_and_plans(disk, after_a_kill):
    flags = ["--state-dir", disk.point, "--save-interval", 0.1]
    if after_a_kill:
        with Daemon(*flags, prefix=disk.prefix) as daemon:
            daemon.client.add_sphere_zone("just saved", (-50, 0, 0), 1)
            daemon.client.save()
            daemon.kill()
    disk.remount("ro")
    with Daemon(*flags, prefix=disk.prefix) as daemon:
        assert len(daemon.client.zones()) == 2 + after_a_kill
        expect_fault_and_recovery(daemon, "(?i)read-?only", lambda: disk.remount("rw"))


@pytest.mark.release_build
@pytest.mark.parametrize("power_cut", [False, True])
def test_a_kill_at_any_moment_leaves_a_state_that_once_was(tmp_path, power_cut):
    options = {"longest": 0.5, "pause": 0, "flags": ["--save-interval", 0.05]}
    outcomes = list(kills.kill_repeatedly(tmp_path, 2, 10, power_cut=power_cut, **options))
    assert len(outcomes) == 10 and outcomes[0].kept >= outcomes[0].saved > 0
