"""A real `spheremap view`, and a real Chromium to look at it."""

import contextlib
import http.client
import os
import re
import shutil
import signal
import struct
import subprocess
import zlib
from collections import namedtuple
from urllib.parse import urlencode, urlsplit

from harness import COMMAND, ending, eventually, xyz

KINDS = """question failure status grid outline block tile segment sight zone frontier ltv box
    team track decision""".split()
FLIPS = 1 << 16
# The key is a place and a level.
Part = namedtuple("Part", "kind key data")


def camera_above(x, y, z, triangles=1_500_000):
    """Looking straight down, as a page 720 pixels high would describe it."""
    eye = xyz((x, y, z))
    return dict(eye=eye, forward="0,0,-1", pixel=0.000876, half_angle=0.6, triangles=triangles)


class Viewer:
    """On leaving, it must stop cleanly."""

    def __init__(self, *flags, listen="0", command=COMMAND, process=None):
        """`process` is a command that is already on its way to printing the viewer's address."""
        self.process = process or subprocess.Popen(
            [command, "view", "--json", "--listen", listen, *map(str, flags)],
            stdout=subprocess.PIPE,
        )
        lines = (re.search(r"http://\S+/", line.decode()) for line in self.process.stdout)
        self.url = next(filter(None, lines))[0]
        self.address = urlsplit(self.url).netloc
        self.cursor = ""
        self.camera = camera_above(15, 10, 50)
        self.parts = {}
        self.bytes_received = 0

    def get(self, path, method="GET", **headers):
        """Asks as the page does. A header of None is left out."""
        given = {"SphereMap_Viewer": "1", "Accept_Encoding": "deflate", **headers}
        sent = {name.replace("_", "-"): value for name, value in given.items() if value}
        with contextlib.closing(http.client.HTTPConnection(self.address, timeout=60)) as link:
            link.request(method, path, headers=sent)
            response = link.getresponse()
            response.body = response.read()
        self.bytes_received += len(response.body)
        if response.getheader("Content-Encoding"):
            response.body = zlib.decompress(response.body)
        return response

    def poll(self):
        """The parts that changed, which are also laid over `parts`."""
        response = self.get("/changes?" + urlencode({"since": self.cursor, **self.camera}))
        self.cursor = response.getheader("SphereMap-Cursor")
        if response.getheader("SphereMap-Whole"):
            self.parts = {}
        changed, at = [], 0
        while at < len(response.body):
            tag, *place, size = struct.unpack_from("<5i", response.body, at)
            kind, key = "flips" if tag & FLIPS else KINDS[tag & 255], (*place, tag >> 8 & 255)
            changed.append(Part(kind, key, response.body[at + 20 : at + 20 + size]))
            at += 20 + size + -size % 4
        for kind, key, data in changed:
            if kind == "flips":
                bits = int.from_bytes(data, "big") ^ int.from_bytes(self.parts["block", key], "big")
                kind, data = "block", bits.to_bytes(len(data), "big")
            self.parts[kind, key] = data
        return changed

    def held(self, kind):
        return {key: data for (its, key), data in self.parts.items() if its == kind and data}

    def stop(self):
        with ending(self.process):
            self.process.send_signal(signal.SIGINT)
            assert self.process.wait(60) == 0

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self.process.returncode is None:
            self.stop()


def start_chromium(width=1000, height=760, smooth=False):
    """With software WebGL, so that it needs no graphics card. Smooth edges cost that dearly."""
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = """headless use-angle=swiftshader enable-unsafe-swiftshader disable-gpu-compositing
        disable-quic no-first-run disable-background-networking disable-component-update
        disable-sync disable-dev-shm-usage""".split()
    flags += ["webgl-antialiasing-mode=none"] * (not smooth)
    for flag in flags + ["no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    emulate(driver, width, height)
    return driver


def emulate(driver, width=1000, height=760, touch=False):
    driver.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False},
    )
    driver.execute_cdp_cmd(
        "Emulation.setTouchEmulationEnabled", {"enabled": touch, "maxTouchPoints": 5}
    )


class Page:
    def __init__(self, driver, url):
        self.driver = driver
        driver.get(url)

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def texts(self, selector):
        """Of the elements that can be seen."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter(found => found.checkVisibility()).map(found => found.innerText)",
            selector,
        )

    def text(self, selector):
        return " ".join(" ".join(self.texts(selector)).split())

    def wait_for(self, selector, words):
        eventually(lambda: words in self.text(selector))

    def set(self, selector, value):
        self.driver.execute_script(
            "arguments[0].value = arguments[1];"
            "arguments[0].dispatchEvent(new Event('input', {bubbles: true}))",
            self.find(selector),
            value,
        )

    def value(self, selector):
        return self.find(selector).get_attribute("value")

    def place_of(self, label):
        """The pixel that a label names, which its text stands beside."""
        style = self.driver.execute_script(
            "return document.querySelector(arguments[0]).style.cssText", label
        )
        return [int(re.search(rf"{side}: (-?\d+)px", style)[1]) for side in ("left", "top")]

    def middle_of(self, selector):
        box = self.find(selector).rect
        return [box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]

    def click_at(self, x, y):
        for kind in "mouseMoved", "mousePressed", "mouseReleased":
            press = {} if kind == "mouseMoved" else {"button": "left", "clickCount": 1}
            self.driver.execute_cdp_cmd(
                "Input.dispatchMouseEvent", {"type": kind, "x": x, "y": y, **press}
            )

    def touch(self, *moments):
        """Each moment lists where the fingers are. One moment is a tap."""
        for number, fingers in enumerate([*moments, []]):
            kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
            points = [{"id": i, "x": x, "y": y} for i, (x, y) in enumerate(fingers)]
            self.driver.execute_cdp_cmd(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
            )

    def tap(self, selector):
        self.touch([self.middle_of(selector)])

    def triangles(self):
        """In the last frame."""
        return int(self.find("#drawn").get_attribute("textContent").split()[0].replace(",", ""))

    def settle(self, seconds=60):
        """Waits until all that the page knows has been drawn."""
        self.driver.execute_script("document.getElementById('scene').ariaBusy = true")
        eventually(lambda: self.find("#scene").get_attribute("aria-busy") == "false", seconds)

    def complaints(self):
        """What the console has shown since the last call, less the graphics driver's own talk."""
        lines = [entry["message"] for entry in self.driver.get_log("browser")]
        return [line for line in lines if "GL Driver Message" not in line]
