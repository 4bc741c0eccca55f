"""The viewer's page in a real Chromium, used as an operator would."""

import base64
import io
import re

import numpy as np
import pytest
import worlds
from harness import Daemon, eventually, xyz
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from viewing import Page, Viewer, start_chromium

pytestmark = pytest.mark.release_build

MARKUP = "<img src=x><b>é"


@pytest.fixture(scope="module")
def chromium():
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def visit(chromium):
    """Opens a viewer's page, whose console must stay empty."""
    viewers = []

    def open_page(*flags):
        viewers.append(Viewer(*flags))
        page = Page(chromium, viewers[-1].url)
        page.viewer = viewers[-1]
        return page

    yield open_page
    complaints = Page(chromium, "about:blank").complaints()
    for viewer in viewers:
        viewer.__exit__()
    assert [line for line in complaints if "net::ERR_" not in line] == []


def walled_rooms():
    voxels = np.pad(worlds.rooms()[1:79, 1:-1, 1:-1], 1, constant_values=worlds.OCCUPIED)
    return worlds.bt_file(voxels)


@pytest.fixture
def rooms(tmp_path):
    (tmp_path / "rooms.bt").write_bytes(walled_rooms())
    with Daemon("--map", tmp_path / "rooms.bt") as running:
        yield running


def picture(page):
    """The part of the scene that no panel covers."""
    page.settle()
    clip = {**page.find("#opening").rect, "scale": 1}
    shot = page.driver.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip})
    return np.array(Image.open(io.BytesIO(base64.b64decode(shot["data"]))).convert("RGB"), int)


def pixels_changed(before, after):
    return (np.abs(before - after).max(axis=2) > 12).sum()


def wait_for_spheres(page, daemon):
    eventually(lambda: page.text("#spheres-count") == f"{daemon.client.status().spheres:,}")


def click_label(page, selector):
    """On the place that the label names, and not on its text."""
    style = page.find(selector).get_attribute("style")
    actions = ActionChains(page.driver, duration=0)
    x, y = (int(re.search(rf"{side}: (\d+)px", style)[1]) for side in ("left", "top"))
    actions.w3c_actions.pointer_action.move_to_location(x, y).click()
    actions.perform()


def end_of_path(page, name):
    return [float(number) for number in page.find(name).get_attribute("value").split(",")]


def test_each_layer_is_drawn_and_can_be_hidden(visit, rooms):
    rooms.client.add_cylinder_zone(MARKUP, (15, 10, 2), 1, 4)
    rooms.client.set_robot_pose(worlds.WEST, wait=True)
    rooms.client.clear((-1, 8, 0), (0.5, 12, 5), wait=True)
    page = visit("--connect", rooms.endpoint)
    wait_for_spheres(page, rooms)
    page.wait_for("#frontiers-count", "1")
    page.wait_for(".zones .label", MARKUP)
    assert page.text("#state") == "ok" and not page.texts("#labels img, #labels b")

    pictures = [picture(page)]
    for name, value in [("sphere-colours", "clearance"), ("cut", 2), ("sphere-look", "beads")]:
        page.set(f"#{name}", value)
        pictures.append(picture(page))
        assert pixels_changed(*pictures[-2:]) > 2000, name
    assert page.text("#spheres-key") == "0.8 m 3 m" and page.text("#cut-value") == "2 m"
    page.set("#cut", 99)
    pictures.append(picture(page))
    for name in "spheres portals edges zones robots markers frontiers see-through walls".split():
        page.find(f"#{name}").click()
        pictures.append(picture(page))
        assert pixels_changed(*pictures[-2:]) > 10, name
    assert page.texts(".label") == []


def test_two_clicks_plan_and_the_sliders_plan_again(visit, rooms):
    rooms.client.set_home(worlds.EAST)
    rooms.client.set_robot_pose(worlds.WEST, wait=True)
    page = visit("--connect", rooms.endpoint)
    wait_for_spheres(page, rooms)
    page.find("#above").click()
    page.settle()
    click_label(page, ".robots .label")
    page.wait_for("#words", "place the goal")
    click_label(page, ".markers .label")
    page.wait_for("#figures", "planned in")
    ends = [end_of_path(page, name) for name in ("#from", "#to")]
    assert np.allclose(ends, [worlds.WEST, worlds.EAST], atol=0.5)

    for xi in (7, 0):
        path = rooms.client.plan(*ends, xi=xi)
        page.set("#xi", xi)
        page.wait_for("#figures", f"{path.length:.1f} m length {path.risk:.1f} risk")
    page.settle()
    assert len(page.find("#plot .safe").get_attribute("points").split()) > 100
    assert ((picture(page) == (255, 216, 77)).all(axis=2)).sum() > 300

    page.set("#r_min", 1.6)
    page.wait_for("#words", "No path: unreachable")
    assert "narrowest place" in page.texts(".ends .label") and not page.texts("#figures")
    page.find("#to").send_keys(Keys.CONTROL, "a", Keys.NULL, xyz(worlds.IN_THE_WALL))
    page.wait_for("#words", "No path: goal occupied")
    page.find("#clear").click()
    page.wait_for("#words", "place the start")


def test_it_follows_the_map_and_says_what_is_gone(visit, rooms):
    ends = ["--from", xyz(worlds.WEST), "--to", xyz(worlds.EAST)]
    page = visit("--connect", rooms.endpoint, *ends)
    page.wait_for("#figures", "length")
    page.find("#spheres").click()
    page.driver.execute_script("document.body.dataset.loaded = 'once'")
    before = picture(page)
    door = np.full((1, 12, 12), worlds.FREE, "u1")
    rooms.client.insert_box(door, (10, 1.5, 1), worlds.VOXEL, wait=True)
    page.wait_for("#figures", f"{rooms.client.plan(worlds.WEST, worlds.EAST).length:.1f} m")
    wait_for_spheres(page, rooms)
    assert pixels_changed(before, picture(page)) > 1000

    rooms.stop()
    page.wait_for("#notice", "The daemon is gone")
    page.wait_for("#words", "No path is shown")
    assert page.text("#state") == "no contact"
    rooms.start()
    page.wait_for("#figures", f"{rooms.client.plan(worlds.WEST, worlds.EAST).length:.1f} m")
    assert not page.texts("#notice")

    page.viewer.stop()
    page.wait_for("#notice", "The viewer has stopped")
    rooms.client.reset()
    with Viewer("--connect", rooms.endpoint, listen=page.viewer.address):
        page.wait_for("#notice", "The map is empty")
        assert page.text("#spheres-count") == "0" and not page.text("#walls-key")
    assert page.find("body").get_attribute("data-loaded") == "once"


def test_a_page_that_followed_changes_shows_what_a_new_one_does(visit, rooms):
    page = visit("--connect", rooms.endpoint)
    wait_for_spheres(page, rooms)
    page.settle()
    pillar = np.full((8, 8, 16), worlds.OCCUPIED, "u1")
    rooms.client.insert_box(pillar, (15, 15, 0), worlds.VOXEL, wait=True)

    def walls_alone(page):
        page.wait_for("#edges-count", f"{rooms.client.status().edges:,}")
        for name in ("spheres", "edges", "portals"):
            page.find(f"#{name}").click()
        return picture(page)

    followed = walls_alone(page)
    assert pixels_changed(followed, walls_alone(Page(page.driver, page.viewer.url))) < 20


def test_far_coordinates_look_the_same(visit, rooms, tmp_path):
    near = visit("--connect", rooms.endpoint)
    wait_for_spheres(near, rooms)
    expected = picture(near)
    with Daemon("--map", tmp_path / "rooms.bt", "--origin", "412000,5316000,0") as moved:
        far = visit("--connect", moved.endpoint)
        wait_for_spheres(far, moved)
        assert pixels_changed(expected, picture(far)) < 200


def test_a_map_of_surfaces_alone_has_walls(visit, tmp_path):
    voxels = np.where(worlds.rooms() == worlds.OCCUPIED, worlds.OCCUPIED, worlds.UNKNOWN)
    (tmp_path / "surfaces.bt").write_bytes(worlds.bt_file(voxels))
    page = visit("--map", tmp_path / "surfaces.bt")
    page.wait_for("#walls-key", "5 m")
    before = picture(page)
    page.find("#walls").click()
    assert pixels_changed(before, picture(page)) > 10000


def test_a_base_station_shows_the_team_alone_and_a_robot_both(visit, tmp_path):
    (tmp_path / "rooms.bt").write_bytes(walled_rooms())
    name, radio = "<i>scout</i>", f"ipc://{tmp_path}/radio"
    robot = Daemon("--map", tmp_path / "rooms.bt", "--name", name, "--publish", radio)
    with Daemon("--name", "base", "--peer", radio) as base:
        page = visit("--connect", base.endpoint)
        page.wait_for("#peers", "No teammate has been heard")
        with robot:
            robot.client.set_robot_pose(worlds.WEST, wait=True)
            robot.client.set_marker(MARKUP, worlds.EAST, "claim", 3)
            page.wait_for(".markers .label", f"claim: {MARKUP}")
            page.wait_for(".robots .label", name)
            page.wait_for("#peers", "100% of its map")
            boxes = str(len(robot.client.ltv().segments))
            eventually(lambda: page.text("#team-ltvs-count") == boxes != "0")
            assert page.texts("#peers bdi") == [name] and page.text("#name") == "team overview"
            assert not page.texts("#path, #walls, #notice, bdi *")
            pictures = [picture(page)]
            page.set("#box-colours", "coverage")
            pictures.append(picture(page))
            page.find("#team-ltvs").click()
            pictures.append(picture(page))
            assert min(map(pixels_changed, pictures, pictures[1:])) > 10000

            own = visit("--connect", robot.endpoint)
            wait_for_spheres(own, robot)
            own.wait_for("#own-ltv-count", boxes)
            own.wait_for("#name", name)
            before = picture(own)
            own.find("#own-ltv").click()
            assert pixels_changed(before, picture(own)) > 2000 and own.texts("#path")
