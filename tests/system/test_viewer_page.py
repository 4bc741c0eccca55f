"""The viewer's page in a real Chromium, used as an operator would."""

import base64
import io
import re
import shutil
import subprocess

import numpy as np
import pytest
import worlds
from harness import COMMAND, ROOT, Daemon, eventually, xyz
from PIL import Image
from selenium.webdriver import Keys
from viewing import Page, Viewer, emulate, start_chromium

pytestmark = pytest.mark.release_build

MARKUP = "<img src=x><b>é"
GREEN = (0x8D, 0xFF, 0x5C)
LAPTOP, TABLET = (1280, 720), (1024, 768, True)
ENDS = ["--from", xyz(worlds.WEST), "--to", xyz(worlds.EAST)]


@pytest.fixture(scope="module")
def chromium():
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def visit(chromium):
    """Opens a viewer's page, whose console must stay empty."""
    viewers = []

    def open_page(*flags, screen=(), link="", process=None):
        emulate(chromium, *screen)
        viewers.append(Viewer(*flags, process=process))
        page = Page(chromium, viewers[-1].url + link)
        page.viewer = viewers[-1]
        return page

    yield open_page
    complaints = Page(chromium, "about:blank").complaints()
    for viewer in viewers:
        viewer.__exit__()
    assert [line for line in complaints if not re.search("net::ERR_|status of 409", line)] == []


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


def wait_for_plan(page, plan, *ends, **options):
    def is_shown():
        path = plan(*ends, **options)
        flown = path.trajectory and f"{path.trajectory.duration:.1f} s to fly"
        answer = flown or f"{path.length:.1f} m length {path.risk:.1f} risk"
        return answer in page.text("#figures")

    eventually(is_shown)


def end_of_path(page, name):
    return [float(number) for number in page.value(name).split(",")]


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
    page.click_at(*page.place_of(".robots .label"))
    page.wait_for("#words", "place the goal")
    page.click_at(*page.place_of(".markers .label"))
    page.wait_for("#figures", "planned in")
    ends = [end_of_path(page, name) for name in ("#from", "#to")]
    assert np.allclose(ends, [worlds.WEST, worlds.EAST], atol=0.5)

    for xi in (7, 0):
        page.set("#xi", xi)
        wait_for_plan(page, rooms.client.plan, *ends, xi=xi)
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
    page = visit("--connect", rooms.endpoint, *ENDS)
    page.wait_for("#figures", "length")
    page.find("#spheres").click()
    page.driver.execute_script("document.body.dataset.loaded = 'once'")
    before = picture(page)
    door = np.full((1, 12, 12), worlds.FREE, "u1")
    rooms.client.insert_box(door, (10, 1.5, 1), worlds.VOXEL, wait=True)
    wait_for_plan(page, rooms.client.plan, worlds.WEST, worlds.EAST)
    wait_for_spheres(page, rooms)
    assert pixels_changed(before, picture(page)) > 1000

    rooms.stop()
    page.wait_for("#notice", "The daemon is gone")
    page.wait_for("#words", "No path is shown")
    assert page.text("#state") == "no contact"
    rooms.start()
    wait_for_plan(page, rooms.client.plan, worlds.WEST, worlds.EAST)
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


def visit_from_above(visit, rooms, *flags, **options):
    """With the robot in the west room and home in the east, and few things to draw."""
    rooms.client.set_home(worlds.EAST)
    rooms.client.set_robot_pose(worlds.WEST, wait=True)
    page = visit("--connect", rooms.endpoint, *flags, **options)
    page.driver.execute_script(
        "for (const id of ['spheres', 'edges', 'above']) document.getElementById(id).click()"
    )
    wait_for_spheres(page, rooms)
    page.wait_for("#robots-count", "1")
    page.settle()
    return page


def wait_for_end(page, name, point):
    eventually(lambda: page.value(name) and np.allclose(end_of_path(page, name), point, atol=0.6))


def test_a_finger_can_do_it_all(visit, rooms):
    page = visit_from_above(visit, rooms, *ENDS, screen=TABLET)
    west, east = page.place_of(".robots .label"), page.place_of(".markers .label")
    page.tap("#clear")
    page.wait_for("#words", "Tap the map to place the start")
    page.touch([east])
    page.wait_for("#words", "place the goal")
    page.touch([west])
    page.wait_for("#figures", "planned in")
    wait_for_end(page, "#to", worlds.WEST)

    start = page.value("#from")
    page.tap(".button:has(#to-tool)")
    page.wait_for("#help", "Tap the map to move the goal")
    page.touch([(west[0], west[1] - (east[0] - west[0]) / 2)])
    wait_for_end(page, "#to", np.add(worlds.WEST, (0, 5, 0)))
    goal = page.value("#to")

    page.tap(".button:has(#centre-tool)")
    page.wait_for("#help", "turn round")
    page.touch([east])
    middle = page.middle_of("#opening")
    eventually(lambda: np.allclose(page.place_of(".markers .label"), middle, atol=12))
    x, y = middle
    page.touch([(x, y), (x + 40, y)], [(x, y), (x + 44, y)])
    page.touch([(x, y)], [(x, y - 60)], [(x, y)])
    page.settle()
    assert (page.value("#from"), page.value("#to")) == (start, goal)

    too_small = page.driver.execute_script(
        "return [...document.querySelectorAll('button, select, summary, input')]"
        ".map(found => found.type === 'checkbox' ? found.closest('label') : found)"
        ".filter(found => found.checkVisibility())"
        ".filter(found => Math.min(found.offsetWidth, found.offsetHeight) < 44)"
        ".map(found => found.outerHTML)"
    )
    assert too_small == []


def test_the_figures_and_their_key_fit_every_screen(visit, rooms):
    page = visit_from_above(visit, rooms, *ENDS, "--xi", 3000)
    page.wait_for("#shortest-figures", "from a wall")
    assert float(page.texts("#figures b")[1]) > 100
    page.find("#walls").click()
    for screen in LAPTOP, (1100, 700), TABLET, (768, 1024, True):
        emulate(page.driver, *screen)
        card = page.find("#path").rect
        assert card["x"] + card["width"] <= screen[0] and page.find("#plot").rect["height"] > 60
        for part in page.driver.find_elements("css selector", ".figure, #plot-key > span"):
            assert part.is_displayed()
            for low, size in ("x", "width"), ("y", "height"):
                assert card[low] < part.rect[low] < card[low] + card[size] - part.rect[size]


def test_the_way_home_follows_home_and_outlasts_a_reload_and_a_restart(visit, rooms):
    page = visit_from_above(visit, rooms)
    west = page.place_of(".robots .label")
    for button in "#from-robot", "#to-home":
        page.find(f".button:has({button})").click()
    wait_for_plan(page, rooms.client.plan_home)
    rooms.client.set_home((5, 9, 2.5))
    page.wait_for("#figures", "6.0 m")
    page.driver.refresh()
    page.wait_for("#figures", "6.0 m")
    assert page.find("#from-robot").is_selected() and page.find("#to-home").is_selected()

    page.find("#above").click()
    rooms.stop()
    rooms.start()
    page.wait_for("#words", "does not know where the robot is")
    assert page.find("#from-robot").is_enabled()
    page.settle()
    page.click_at(*west)
    wait_for_end(page, "#from", worlds.WEST)
    assert not page.find("#from-robot").is_selected()
    page.wait_for("#words", "does not know where home is")


def test_points_are_taken_as_we_print_them_and_a_refusal_says_what_to_do(visit, rooms):
    page = visit_from_above(visit, rooms)
    page.set("#from", "(5.00, 3.00, 2.50)")
    for printed, length in ("[5.0,7.0,2.5]", "4.0 m"), (np.array([5, 8, 2.5]), "5.0 m"):
        page.set("#to", str(printed))
        page.wait_for("#figures", length)
    page.set("#to", "(5, 3)")
    page.wait_for("#words", "Write the goal as x, y, z")

    page.set("#r_min", 1.6)
    page.set("#to", xyz(worlds.EAST))
    page.wait_for("#words button", "Plan with r_min 1.")
    page.driver.refresh()
    page.wait_for("#words button", "Plan with r_min 1.")
    page.find("#words button").click()
    page.wait_for("#figures", "planned in")

    door = np.full((1, 12, 12), worlds.OCCUPIED, "u1")
    door[:, 3:8] = worlds.FREE
    rooms.client.insert_box(door, (10, 16, 1), worlds.VOXEL, wait=True)
    page.wait_for("#words", "restart the daemon with --r-min 0.")
    assert not page.texts("#words button")


def test_a_zone_is_drawn_added_and_removed_only_with_the_flag(visit, rooms):
    page = visit_from_above(visit, rooms, *ENDS, "--allow-changes")
    (west, y), (east, _) = page.place_of(".robots .label"), page.place_of(".markers .label")
    metre = (east - west) / 10
    page.find(".button:has(#zone-tool)").click()
    page.click_at(east, y - 7 * metre)
    page.wait_for(".drafts .label", "zone 1")
    page.click_at(east + 2 * metre, y - 7 * metre)
    page.wait_for("#new-zone", "Add")
    page.set("#zone-name", "x" * 300)
    page.find("#zone-add").click()
    page.wait_for("#zone-error", "name")
    assert not rooms.client.zones()
    page.set("#zone-name", MARKUP)
    page.find("#zone-add").click()
    page.wait_for("#zone-list", MARKUP)
    (zone,) = rooms.client.zones()
    assert zone.name == MARKUP and zone.size[2] >= 10
    assert not page.texts("#new-zone, .drafts .label")
    assert (*zone.centre[:2], zone.size[0] / 2) == pytest.approx((15, 10, 2), abs=0.4)
    wait_for_plan(page, rooms.client.plan, worlds.WEST, worlds.EAST)
    allowed = page.viewer.url

    page = visit("--connect", rooms.endpoint)
    page.wait_for(".zones .label", MARKUP)
    assert not page.texts(".button:has(#zone-tool), #zone-list button")

    page = Page(page.driver, allowed)
    page.wait_for("#zone-list", MARKUP)
    page.find("#zone-list button").click()
    page.driver.switch_to.alert.accept()
    page.wait_for("#zones-count", "0")
    assert not rooms.client.zones()


def test_it_plans_after_a_reboot_with_a_new_frame(visit, tmp_path):
    shutil.copy(ROOT / "tests/system/states/format-1.db", tmp_path / "state.db")
    with Daemon("--state-dir", tmp_path) as daemon:
        daemon.client.frame_id = "odom 2"
        daemon.client.place_frame(worlds.EAST)
        daemon.client.set_robot_pose((0, 0, 0), wait=True)
        page = visit("--connect", daemon.endpoint, link="#from=robot&to=home")
        wait_for_plan(page, daemon.client.plan_home)
        assert end_of_path(page, "#from") == list(worlds.EAST)
        eventually(lambda: page.text("#frontiers-count") not in ("", "0"))
        assert "may be old" not in page.text("#faults")


def test_the_path_follows_a_graph_that_improves_while_the_map_stands_still(visit, tmp_path):
    shutil.copy(ROOT / "tests/system/states/format-1.db", tmp_path / "state.db")
    with Daemon("--state-dir", tmp_path) as daemon:
        client = daemon.client
        client.frame_id = "@map"
        ends = worlds.EAST, client.status().home
        first = client.plan(*ends, xi=7.5)
        # The page asks for these costs a second time, which earns them a profile.
        link = f"#from={xyz(worlds.EAST)}&to=home&compare=off&xi=7.5"
        page = visit("--connect", daemon.endpoint, link=link)
        page.wait_for("#figures", "length")
        eventually(lambda: abs(client.plan(*ends, xi=7.5).length - first.length) > 0.1)
        wait_for_plan(page, client.plan, *ends, xi=7.5)
        assert client.status().map_version == first.map_version


def test_a_restarted_base_station_shows_a_silent_teammate_as_lost(visit, tmp_path):
    (tmp_path / "rooms.bt").write_bytes(walled_rooms())
    radio = f"ipc://{tmp_path}/radio"
    with Daemon("--name", "base", "--peer", radio, "--state-dir", tmp_path / "state") as base:
        page = visit("--connect", base.endpoint)
        with Daemon("--map", tmp_path / "rooms.bt", "--name", "scout", "--publish", radio) as robot:
            robot.client.set_robot_pose(worlds.WEST, wait=True)
            page.wait_for("#peers", "100% of its map")
            page.wait_for(".robots .label", "scout")
            page.find("#team > summary").click()
            assert page.text("#team-count") == "1"
        base.stop()
        base.start()
        page.wait_for("#team-count", "1 of 1 silent")
        page.wait_for(".robots .label", "scout · not heard since restart")
        corner = page.find("#opening").rect
        x, y = np.subtract(page.place_of(".robots .label"), (corner["x"], corner["y"])).astype(int)
        assert picture(page)[y, x].max() < 40, "the dot is hollow"
        page.find("#team > summary").click()
        assert "Last known map" in page.text("#peers") and "never" not in page.text("#peers")


def pixels_round_places(page):
    """For a view from above: a function from a place to its part of a picture."""
    west, east = page.place_of(".robots .label"), page.place_of(".markers .label")
    metre, corner = (east[0] - west[0]) / 10, page.find("#opening").rect

    def pixels_round(place):
        x = int(west[0] - corner["x"] + metre * (place[0] - worlds.WEST[0]))
        y = int(west[1] - corner["y"] - metre * (place[1] - worlds.WEST[1]))
        return np.s_[y - 12 : y + 12, x - 12 : x + 12]

    return pixels_round


def test_a_path_is_shown_as_it_would_be_flown(visit, rooms):
    page = visit_from_above(visit, rooms, *ENDS)
    page.wait_for("#figures", "planned in")
    as_path = picture(page)
    page.find("#trajectory").click()
    for speed in 2, 1:
        page.set("#max_speed", speed)
        limits = {"max_speed": speed, "max_acceleration": 2}
        wait_for_plan(page, rooms.client.plan, worlds.WEST, worlds.EAST, **limits)
        page.wait_for("#trajectory-key", f"0 {speed} m/s")
    assert pixels_changed(as_path, picture(page)) > 300
    page.set("#max_speed", -1)
    page.wait_for("#words", "max_speed")


def test_an_exploring_robots_flight_and_tour_are_shown(visit, rooms):
    for corner in (-1, 14, 0), (19, 8, 0):
        rooms.client.clear(corner, np.add(corner, (1.5, 4, 5)), wait=True)
    page = visit_from_above(visit, rooms)
    assert not page.texts("#exploring, #intent-layer")
    decision = rooms.client.explore(max_speed=3, max_acceleration=2)
    page.wait_for("#exploring", decision.message)
    assert page.text("#exploring-state").endswith("exploring") and len(decision.tour) >= 2
    (halfway,), *_ = decision.trajectory.sample([decision.trajectory.duration / 2])
    pixels_round = pixels_round_places(page)

    def is_green():
        return np.abs(picture(page) - GREEN).max(axis=2) <= 12

    green = is_green()
    for place in halfway, *(view.position for view in decision.tour):
        assert green[pixels_round(place)].any()
    page.find("#intent").click()
    assert not is_green().any()


def test_assumed_space_is_shown_and_a_path_says_how_much_of_it_rests_there(visit, tmp_path):
    (tmp_path / "corners").write_text("0 0 0\n9 5 4\n")
    ends = ["--from", "2,2,2", "--to", "7,2,2"]
    page = visit("--map", tmp_path / "corners", "--unknown-is-free", *ends)
    page.wait_for("#figures", "m assumed")
    assert 5 <= float(page.text(".figure.doubtful").split()[0]) <= 5.2
    before = picture(page)
    page.find("#assumed").click()
    assert pixels_changed(before, picture(page)) > 10000


def test_the_flown_track_is_shown_and_moves_with_a_correction(visit, rooms):
    stamps = np.arange(21) / 2
    places = np.linspace((5, 13, 2.5), worlds.WEST, len(stamps))
    for stamp, place in zip(stamps, places):
        rooms.client.insert_scan([(-5, 0, 0)], place, stamp=stamp, wait=True)
    page = visit_from_above(visit, rooms)
    pixels_round = pixels_round_places(page)

    def drawn_at():
        is_white = picture(page).min(axis=2) > 200
        return [x for x in (5, 7) if is_white[pixels_round((x, 11))].any()]

    eventually(lambda: drawn_at() == [5])
    rooms.client.correct_poses(stamps, places + (2, 0, 0), wait=True)
    page.wait_for("#facts", "Corrections 1")
    eventually(lambda: drawn_at() == [7])


def test_the_drifting_demo_shows_its_way_home_from_the_start(visit):
    words = [COMMAND, "demo", "--drift", "--view", "--json"]
    page = visit(process=subprocess.Popen(words, stdout=subprocess.PIPE), screen=(640, 480))
    page.wait_for("#figures", "planned in")
    assert page.find("#from-robot").is_selected() and page.find("#to-home").is_selected()
