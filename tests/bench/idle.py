"""Waits for a daemon to finish tidying."""

import time
from pathlib import Path

QUIET = 1.2  # seconds: longer than the surveyor lets a change rest
STEP = 0.1
LONGEST = 300


def busy_seconds(daemon):
    threads = Path(f"/proc/{daemon.process.pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def wait(*daemons):
    """Returns the seconds until they fell idle."""
    began = last_busy = time.monotonic()
    before = sum(map(busy_seconds, daemons))
    while time.monotonic() < last_busy + QUIET:
        assert time.monotonic() < began + LONGEST, "the daemon never fell idle"
        time.sleep(STEP)
        after = sum(map(busy_seconds, daemons))
        if abs(after - before) > 0.02 * STEP:
            last_busy = time.monotonic()
        before = after
    return last_busy - began
