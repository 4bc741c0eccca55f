"""What the system tests and the benchmarks share: the built programs, and the shared material."""

import contextlib
import csv
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import spheremap
import zmq
from spheremap import spheremap_pb2 as pb

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("SPHEREMAP_BUILD", "build")
SHARED = Path(os.environ.get("SPHEREMAP_SHARED", ROOT.parent / "shared"))
COMMAND = BUILD / "spheremap"
DAEMON = BUILD / "spheremapd"
REFEREE = SHARED / "referee" / "referee"


def run(*words, program=COMMAND, timeout=600, **options):
    return subprocess.run(
        [program, *map(str, words)], capture_output=True, text=True, timeout=timeout, **options
    )


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def run_json(*words):
    """The lines that a command printed, which must have succeeded."""
    result = run(*words, "--json")
    assert result.returncode == 0, result.stderr or result.stdout[-500:]
    return json_lines(result.stdout)


def xyz(point):
    return ",".join(map(str, point))


def eventually(question, patience=60):
    """The first true answer. The patience is only there so that a failure ends."""
    deadline = time.monotonic() + patience
    while not (answer := question()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return answer


@contextlib.contextmanager
def ending(process):
    """Kills the process if it outlives the block. Popen's own `with` would wait for ever."""
    with process:
        try:
            yield process
        finally:
            process.kill()


def dealer(endpoint, **options):
    """A bare socket, which can send anything and need not wait for replies."""
    opened = zmq.Context.instance().socket(zmq.DEALER)
    for name, value in {"linger": 0, "rcvtimeo": 60000, **options}.items():
        setattr(opened, name, value)
    opened.connect(endpoint)
    return opened


def packed(**body):
    return pb.Request(protocol_version=1, **body).SerializeToString()


def shared_cases():
    """The flags of each shared map, by its name; none where the shared material is absent."""
    with contextlib.suppress(FileNotFoundError), open(SHARED / "maps" / "cases.csv") as file:
        return {
            row["map"]: ["--r-min", row["r_min"], "--d-max", row["d_max"], "--xi", row["xi"]]
            for row in csv.DictReader(file)
        }
    return {}


def judge(map_file, queries, answers, flags=()):
    """The referee's summary."""
    text = "".join(json.dumps(answer) + "\n" for answer in answers)
    result = run("check", map_file, queries, *flags, program=REFEREE, input=text)
    assert result.stdout, result.stderr
    return json.loads(result.stdout)


class Daemon:
    """A real spheremapd on a socket of its own. On leaving, it must stop cleanly."""

    program = DAEMON

    def __init__(self, *flags, prefix=(), **options):
        """`prefix` is a command that runs it, and `options` go to Popen."""
        self.prefix, self.options = prefix, options
        self.flags = [str(flag) for flag in flags]
        self.folder = tempfile.TemporaryDirectory(prefix="spheremap-test-")
        self.endpoint = f"ipc://{self.folder.name}/socket"
        self.log = Path(self.folder.name) / "log"
        self.client = spheremap.Client(self.endpoint, timeout=120, connect_timeout=2)

    def start(self):
        usual = "--listen", self.endpoint, "--exit-on-eof"
        with open(self.log, "w") as log:
            self.process = subprocess.Popen(
                [*self.prefix, self.program, *usual, *self.flags],
                stdin=subprocess.PIPE,
                stderr=log,
                **self.options,
            )
        # Or a request could leave for the last daemon, before ZeroMQ has seen it go.
        self.client._connection.close()
        self.client.wait_ready()

    def kill(self):
        with self.process:
            self.process.kill()
        self.process = None

    def stop(self):
        if self.process is None:
            return
        with ending(self.process):
            self.process.terminate()
            assert self.process.wait(60) == 0, self.log.read_text()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.client.close()
        with self.folder:
            self.stop()
