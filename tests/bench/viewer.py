"""What the viewer sends and draws. On a busy machine it sends less, since changes merge."""

import subprocess
import time

import harness
from viewing import Page, Viewer, start_chromium

from . import report, worlds

SCANS_BEFORE, SCANS_WATCHED = 300, 40
POLL_SECONDS = 0.2


def catch_up(viewer, daemon):
    """The bytes that a new page is sent."""
    segments = daemon.client.status().segments
    harness.eventually(lambda: viewer.poll() and len(viewer.held("segment")) == segments)
    time.sleep(3)
    viewer.cursor, viewer.bytes_received = "", 0
    viewer.poll()
    return viewer.bytes_received


def watch(viewer, goes_on):
    """The bytes in each second."""
    began, viewer.bytes_received = time.monotonic(), 0
    while goes_on(time.monotonic() - began):
        viewer.poll()
        time.sleep(POLL_SECONDS)
    return viewer.bytes_received / (time.monotonic() - began)


def draw_whole_map(world):
    with world.daemon() as daemon, Viewer("--connect", daemon.endpoint) as viewer:
        whole = catch_up(viewer, daemon)
        at_rest = watch(viewer, lambda seconds: seconds < 3)
        with start_chromium(1366, 768) as driver:
            page = Page(driver, viewer.url)
            page.wait_for("#spheres-count", f"{daemon.client.status().spheres:,}")
            page.settle(600)
            drawn = page.find("#drawn").get_attribute("textContent")
    report.row(world.name, f"{whole / 1e3:,.0f} kB", f"{at_rest:.0f} B/s", drawn)


def follow_flight(world, folder):
    heading, *rows = world.route.read_text().splitlines()
    split = min(SCANS_BEFORE, len(rows) // 2)
    watched = rows[split : split + SCANS_WATCHED]
    for name, part in ("before", rows[:split]), ("watched", watched):
        (folder / name).write_text("\n".join([heading, *part]))
    with world.daemon() as prior:
        flags = [*world.flags, "--resolution", prior.client.status().resolution]
    with harness.Daemon(*flags) as daemon, Viewer("--connect", daemon.endpoint) as viewer:
        fly = ["fly", "--world", world.file, "--connect", daemon.endpoint, "--route"]
        harness.run_json(*fly, folder / "before")
        catch_up(viewer, daemon)
        words = [harness.COMMAND, *fly, folder / "watched", "--speed", "1"]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as flight:
            rate = watch(viewer, lambda _: flight.poll() is None)
        assert flight.returncode == 0
        each = viewer.bytes_received / len(watched)
        whole = catch_up(viewer, daemon)
    cells = [f"{size / 1e3:,.0f} kB" for size in (whole, each, rate)]
    report.row(world.name, split + len(watched), *cells, f"{each / whole:.1%}")


def run(options, folder):
    report.heading("The viewer on a whole map", "Map", "Sent at first", "Then", "A frame")
    for world in worlds.major(options):
        draw_whole_map(world)
    report.heading(
        f"The viewer in the last {SCANS_WATCHED} scans of a flight at its own pace",
        *["Map", "Scans", "The whole", "Sent for a scan", "In a second", "Share of the whole"],
    )
    for world in worlds.flown(options):
        follow_flight(world, folder)
