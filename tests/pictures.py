"""Takes the manual's pictures of the viewer anew, from the demos that it prints beside them."""

import io
import subprocess
import tempfile

from harness import COMMAND, ROOT, eventually
from PIL import Image
from selenium.webdriver import Chrome
from viewing import Page, Viewer, start_chromium

PATIENCE = 1200  # seconds


def demo(folder: str, *flags: str) -> Viewer:
    words = [COMMAND, "demo", "--view", *flags]
    return Viewer(process=subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE))


def wait_until(viewer: Viewer, seconds: int) -> None:
    """Of the simulated flight, which reports every 20."""
    next(line for line in viewer.process.stdout if line.split()[:2] == [b"%d" % seconds, b"s:"])


def save(driver: Chrome, name: str) -> None:
    picture = Image.open(io.BytesIO(driver.get_screenshot_as_png())).convert("RGB")
    picture.save(ROOT / "docs" / name, optimize=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, start_chromium(1280, 720, smooth=True) as driver:
        with demo(folder) as viewer:
            page = Page(driver, viewer.url)
            page.wait_for("#figures", "planned in")
            page.settle(PATIENCE)
            save(driver, "viewer.png")
        with demo(folder, "--explore") as viewer:
            # Software WebGL would take the cores from the flight, so the page opens late.
            wait_until(viewer, seconds=200)
            page = Page(driver, viewer.url)
            wait_until(viewer, seconds=220)
            page.find("#fit").click()
            wait_until(viewer, seconds=240)
            eventually(lambda: page.text("#exploring-state") == "returning", PATIENCE)
            save(driver, "exploring.png")


if __name__ == "__main__":
    main()
