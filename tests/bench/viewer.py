"""What the viewer sends and draws. On a busy machine it sends less, since changes merge."""

import subprocess
import time

import harness
import numpy as np
from viewing import Page, Viewer, camera_above, start_chromium

from . import programs, report, worlds

SCANS_BEFORE, SCANS_WATCHED = 300, 40
POLL_SECONDS = 0.2
KILOMETRES = 100


def catch_up(viewer, daemon):
    """The bytes that a new page is sent, with its camera 50 m above the robot."""
    x, y, z = daemon.client.status().robot
    viewer.camera = camera_above(x, y, z + 50)
    harness.eventually(lambda: viewer.poll() and viewer.held("segment"))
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


def sent_and_drawn(page):
    """Once the page has all that it asks for. The bytes are those since the last call."""
    time.sleep(2)
    page.settle(600)
    sent = page.driver.execute_script(
        "const answers = performance.getEntriesByType('resource');"
        "performance.clearResourceTimings();"
        "performance.setResourceTimingBufferSize(1e5);"
        "return answers.filter(({name}) => name.includes('/changes'))"
        ".reduce((sum, answer) => sum + answer.encodedBodySize, 0)"
    )
    return f"{sent / 1e3:,.0f} kB", f"{page.triangles():,}"


def open_and_zoom(driver, name, daemon):
    with daemon, Viewer("--connect", daemon.endpoint) as viewer:
        middle = daemon.client.graph().centres
        middle = middle[np.linalg.norm(middle - middle.mean(axis=0), axis=1).argmin()]
        daemon.client.set_robot_pose(middle, wait=True)
        harness.eventually(lambda: viewer.poll() and viewer.held("segment"), 300)
        page = Page(driver, viewer.url)
        page.wait_for("#walls-key", "m")
        whole = sent_and_drawn(page)
        page.find(".button:has(#follow)").click()
        while float(page.text("#scale").split()[0]) > 5:
            driver.execute_async_script(
                "for (let notch = 0; notch < 5; notch++)"
                "  scene.dispatchEvent(new WheelEvent('wheel', {deltaY: -1}));"
                "requestAnimationFrame(arguments[0])"
            )
        report.row(name, *whole, *sent_and_drawn(page))
        driver.get("about:blank")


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
    report.heading(
        "The viewer at 1280 x 720: the whole map, then zoomed in on the robot",
        *["Map", "Sent", "Triangles", "Sent for the zoom", "Triangles then"],
    )
    large = folder / "large.bt"
    programs.output("bench_large_world", KILOMETRES, options.seed, large)
    with start_chromium(1280, 720) as driver:
        for world in worlds.major(options):
            open_and_zoom(driver, world.name, world.daemon())
        open_and_zoom(driver, f"{KILOMETRES} km", harness.Daemon("--map", large))
    report.heading(
        f"The viewer in the last {SCANS_WATCHED} scans of a flight at its own pace",
        *["Map", "Scans", "The whole", "Sent for a scan", "In a second", "Share of the whole"],
    )
    for world in worlds.flown(options):
        follow_flight(world, folder)
