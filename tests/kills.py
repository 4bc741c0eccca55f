"""Kills a daemon in flight, again and again, and checks what it comes back with."""

import contextlib
import hashlib
import os
import random
import shutil
import threading
import time
from dataclasses import dataclass

import numpy as np
import spheremap
from harness import BUILD, COMMAND, Daemon, eventually, run_json, xyz
from radio import Relay, has_copy
from spheremap.sim import Lidar

PAGE = 4096
GONE = (spheremap.NoDaemonError, spheremap.ReplyTimeoutError)


@dataclass
class Kill:
    inputs: int
    saved: int
    """How many of them a `save` had vouched for."""
    kept: int
    seconds_lost: float


def state_of(client):
    """All that a restart must bring back, as far as this flight changes it."""
    home = client.status().home
    return (
        hashlib.sha256(client.occupancy().octomap).hexdigest(),
        None if home is None else tuple(home),
        sorted(zone.name for zone in client.zones()),
    )


def inputs_of_a_flight(folder, rng):
    """For ever: scans along a cave, with a zone now and then, and a new mission at each end."""
    world = folder / "cave.bt"
    [cave] = run_json("export", "cave", world)
    ends = ["--from", xyz(cave["start"]), "--to", xyz(cave["goal"])]
    [route] = run_json("plan", "--map", world, *ends, "--spacing", 1)
    with Lidar(world, program=COMMAND, beams=16, columns=256, max_range=15) as lidar:
        while True:
            for at in route["points"]:
                hits, misses = lidar.scan(at)
                yield "insert_scan", (hits, at), {"misses": misses, "wait": True}
                if rng.random() < 0.05:
                    yield "add_sphere_zone", (f"z{rng.random()}", np.add(at, 9), 1), {}
            yield "reset", (), {}


def send(client, message):
    call, arguments, options = message
    getattr(client, call)(*arguments, **options)


def pretend_all_is_synced(state, disk):
    shutil.rmtree(disk, ignore_errors=True)
    disk.mkdir()
    files = list(state.iterdir())
    for file in files:
        shutil.copy(file, disk / str(file.stat().st_ino))
    names = "".join(f"{file.stat().st_ino} {file.name}\n" for file in files)
    (disk / str(state.stat().st_ino)).write_text(names)


def cut_the_power(state, disk, rng):
    """Keeps what was synced. Of later writes, none survive, or pages at random."""
    written = {str(file.stat().st_ino): file.read_bytes() for file in state.iterdir()}
    names = (disk / str(state.stat().st_ino)).read_text().splitlines()
    share = rng.choice([0, 0.5])
    for file in state.iterdir():
        file.unlink()
    for inode, name in (line.split(" ", 1) for line in names):
        data = bytearray((disk / inode).read_bytes() if (disk / inode).exists() else b"")
        later = written.get(inode, b"")
        for at in range(0, len(later), PAGE):
            if rng.random() < share:
                data.extend(bytes(max(0, at - len(data))))
                data[at : at + len(later[at : at + PAGE])] = later[at : at + PAGE]
        (state / name).write_bytes(data)


class Flight(threading.Thread):
    """Notes each input, when it was sent, the state after it, and how many were saved."""

    def __init__(self, endpoint, first_state, inputs, rng, pause, saves_at_once):
        super().__init__(daemon=True)
        self.endpoint, self.inputs, self.pause = endpoint, inputs, pause
        self.rng, self.saves_at_once = random.Random(rng.random()), saves_at_once
        self.sent, self.times, self.states, self.saved = [], [], [first_state], 0
        # Held but while a call is out, so that a flight can be read without waiting for its end.
        self.lock = threading.Lock()
        self.expects_kill, self.is_over, self.failure = False, False, None

    def ask(self, call, *arguments):
        self.lock.release()
        try:
            answer = call(*arguments)
        finally:
            self.lock.acquire()
        if self.is_over:
            raise spheremap.NoDaemonError
        return answer

    def fly(self, client):
        share_saved = self.rng.choice([0, 0, 0.1, 1])
        while not self.is_over:
            self.sent.append(next(self.inputs))
            self.times.append(time.monotonic())
            self.ask(send, client, self.sent[-1])
            self.states.append(self.ask(state_of, client))
            if self.rng.random() < share_saved or (self.saves_at_once and not self.saved):
                self.ask(client.save)
                self.saved = len(self.sent)
            self.ask(time.sleep, self.pause)

    def run(self):
        with self.lock:
            try:
                with spheremap.Client(self.endpoint, timeout=30, connect_timeout=10) as client:
                    self.fly(client)
            except Exception as error:
                if not (self.expects_kill and isinstance(error, GONE)):
                    self.failure = error

    def end_by_killing(self, daemon):
        """Raises whatever else had ended the flight."""
        self.expects_kill = True
        daemon.kill()
        with self.lock:
            self.is_over = True
        if self.failure:
            raise self.failure


def count_kept(flight, restored, state_before):
    """The restored state must be exactly the one after some number of the inputs."""
    states = flight.states
    if restored not in states:
        # Only the input that was under way can have given it. A twin that is not killed tells.
        with Daemon("--state-dir", state_before) as twin:
            for message in flight.sent:
                send(twin.client, message)
            states = [*states[: len(flight.sent)], state_of(twin.client)]
    return len(states) - 1 - states[::-1].index(restored)


def kill_repeatedly(folder, seed, count, *, power_cut, longest, pause, flags=(), check=None):
    """Yields a Kill for each. Fails unless the state opens, undamaged, with all that was saved.

    The first kill waits for a save, so that however slow the machine, there is something to lose.
    `check` is called with a client of the daemon after each start.
    """
    rng = random.Random(seed)
    state, disk, before = folder / "state", folder / "disk", folder / "before"
    state.mkdir()
    shim = {"LD_PRELOAD": str(BUILD / "tests" / "power_cut.so"), "POWER_CUT_DISK": str(disk)}
    flight, killed_at = None, 0
    with contextlib.closing(inputs_of_a_flight(folder, rng)) as inputs:
        for round in range(count + 1):
            pretend_all_is_synced(state, disk)
            shutil.copytree(state, folder / "next")
            environment = {**os.environ, **(shim if power_cut else {})}
            with Daemon("--state-dir", state, *flags, env=environment) as daemon:
                assert not daemon.client.status().health.faults, daemon.log.read_text()
                restored = state_of(daemon.client)
                if check:
                    check(daemon.client)
                if flight:
                    kept = count_kept(flight, restored, before)
                    assert kept >= flight.saved
                    lost = killed_at - flight.times[kept] if kept < len(flight.sent) else 0
                    yield Kill(len(flight.sent), flight.saved, kept, lost)
                if round == count:
                    return
                flight = Flight(daemon.endpoint, restored, inputs, rng, pause, round == 0)
                flight.start()
                if flight.saves_at_once:
                    eventually(lambda: flight.saved or flight.failure)
                time.sleep(rng.uniform(0, longest))
                killed_at = time.monotonic()
                flight.end_by_killing(daemon)
            if power_cut:
                cut_the_power(state, disk, rng)
            shutil.rmtree(before, ignore_errors=True)
            (folder / "next").rename(before)


def kill_with_a_base(folder, seed, count, **options):
    """The same, and after each start a base station must come to hold the robot's LTVMap."""
    fast = ["--link-rate", 4000]
    with Relay(["robot", "base"], loss=0.2) as relay, Daemon(*relay.flags("base"), *fast) as base:
        yield from kill_repeatedly(
            folder,
            seed,
            count,
            flags=[*relay.flags("robot"), *fast],
            check=lambda robot: eventually(lambda: has_copy(base.client, robot)),
            **options,
        )
