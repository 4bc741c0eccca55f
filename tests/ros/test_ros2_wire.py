"""Every message to and from the node, as Humble and Jazzy lay it out, through Fast DDS."""

import contextlib
import dataclasses
import re
import signal
from pathlib import Path

import numpy as np
import pytest
import scene
import worlds
import zmq
from dds import NODE, RELEASES, Console, Node, Peer, environment, needs_dds, spare_domain
from harness import ROOT, Daemon, eventually, run
from scipy.spatial.transform import Rotation

from spheremap import FREE
from spheremap import spheremap_pb2 as pb

pytestmark = needs_dds
GRAPH = "ros_discovery_info"
NAMED = "--topic", "/points", "--poses", "/odom", "--use-sim-time"


@pytest.fixture
def domain():
    with spare_domain() as spare:
        yield spare


@contextlib.contextmanager
def joined(domain, endpoint, *flags, release="humble", name="/spheremap"):
    with Peer(domain, release) as peer, Node(domain, endpoint, *flags):
        yield peer, Console(peer, name)


def send_flight(peer, console, cloud, topic="/points", odometry="/odom", tf="/tf_static"):
    """The clouds wait for their poses, whichever come first."""
    make, before = peer.make, console.count("mapping", "mapped")
    peer.send(tf, make.tf(0, "base_link", "lidar", scene.MOUNT))
    for time in scene.POSE_TIMES:
        peer.send(odometry, make.odometry(time))
    for time in scene.CLOUD_TIMES:
        peer.send(topic, cloud(time))
    eventually(lambda: console.count("mapping", "mapped") == before + len(scene.CLOUD_TIMES))


def plain_cloud(peer):
    return lambda time: peer.make.cloud(time, scene.hits(time)[1])


def assert_mapped(client):
    client.wait_for(client.status().accepted_sequence)
    scene.assert_mapped(client)


@pytest.mark.parametrize("release", RELEASES)
def test_a_robot_is_found_mapped_and_answered(client, domain, release):
    with joined(domain, client.endpoint, "--use-sim-time", release=release) as (peer, console):
        peer.subscribe(GRAPH, "rmw_dds_common/ParticipantEntitiesInfo", latched=True)
        peer.advertise("/mavros/setpoint_position/local", "geometry_msgs/PoseStamped")
        peer.advertise("/points", "sensor_msgs/PointCloud2")
        peer.open("/odom", "nav_msgs/Odometry")
        peer.open("/points", "sensor_msgs/PointCloud2")
        clock = peer.types.make("rosgraph_msgs/Clock")
        clock.clock = peer.make.odometry(4).header.stamp
        peer.send("/clock", clock)
        send_flight(peer, console, plain_cloud(peer))
        assert_mapped(client)

        pad = [1, 0, 0], Rotation.identity()
        peer.send("/tf_static", peer.make.tf(0, "odom", "pad", pad))
        eventually(lambda: console.go_to(scene.START, "pad") == "ok")
        ends = [scene.body(4)[0], np.add(scene.START, pad[0])]
        assert np.allclose(np.array(console.path())[[0, -1]], ends)
        header = peer.heard("/spheremap/path").header
        assert (header.frame_id, header.stamp) == ("odom", clock.clock)
        peer.subscribe("/spheremap/trajectory", "trajectory_msgs/MultiDOFJointTrajectory")
        peer.await_match("/spheremap/trajectory")
        console.catch_up()
        assert console.go_to([0, 0, 0], topic="/goal_pose") == "ok"

        def end():
            (pose,) = peer.heard("/spheremap/trajectory").points[-1].transforms
            return [pose.translation.x, pose.translation.y]

        eventually(lambda: np.allclose(end(), 0))
        assert np.allclose(console.path()[-1], [0, 0, scene.body(4)[0][2]])
        assert console.command("home") == "ok"
        assert np.allclose(console.path()[-1], client.status().home)
        refusal = console.go_to([20, 0, 1])
        assert "unknown space" in refusal and console.path() == []
        eventually(lambda: console.about("planning")["last_refusal"] == refusal)
        assert console.about("daemon")["message"] == "ok"

        for topic in "/spheremap/markers", "/spheremap/ltv":
            peer.subscribe(topic, "visualization_msgs/MarkerArray")
        graph, markers = client.graph(), peer.heard("/spheremap/markers").markers
        assert [m.scale.x for m in markers if m.ns == "spheres"] == list(2 * graph.radii)
        assert [len(m.points) for m in markers if m.ns == "edges"] == [graph.edges.size]
        eventually(lambda: "/segments" in str(peer.heard("/spheremap/ltv")))

        # What `ros2 node list` and `ros2 node info` read.
        participant = peer.heard(GRAPH)
        (node,) = participant.node_entities_info_seq
        assert (node.node_namespace, node.node_name) == ("/", "spheremap")
        ids = [bytes(each.data) for each in node.reader_gid_seq + node.writer_gid_seq]
        assert len(set(ids)) == 16 and {id[:12] for id in ids} == {bytes(participant.gid.data)[:12]}


@pytest.mark.release_build
def test_humbles_entry_in_the_graph_is_an_empty_one_to_jazzy(client, domain):
    with joined(domain, client.endpoint) as (peer, _):
        peer.subscribe(GRAPH, "rmw_dds_common/ParticipantEntitiesInfo", latched=True)
        assert len(peer.heard(GRAPH).gid.data) == 24 and peer.raw(GRAPH)[-1][20:24] == bytes(4)


PARAMETERS = """
/**:
  ros__parameters:
    another_nodes: 3
    topic: [wrong, also_wrong]
uav1:
  planner:
    ros__parameters:
      body_frame: "base_link"  # quoted
/*/planner:
  ros__parameters:
    topic: !!python/tuple
    - ~/cloud
/planner:
  ros__parameters:
    body_frame: wrong
"""


@pytest.mark.parametrize(
    "release, package, kind",
    [
        ("humble", "livox_ros_driver2", "PoseStamped"),
        ("jazzy", "livox_interfaces", "PoseWithCovarianceStamped"),
    ],
)
def test_livox_clouds_and_bare_poses_in_a_namespace(
    client, domain, tmp_path, release, package, kind
):
    (tmp_path / "launch.yaml").write_text(PARAMETERS, encoding="utf-8-sig", newline="\r\n")
    rules = ["__ns:=/uav1", "__node:=planner", "/tf_static:=tf_static", "planner:~/poses:=lio/pose"]
    rules += ["other:~/cloud:=/wrong", "rostopic://~/cloud:=livox"]
    flags = ["--ros-args", *(word for rule in rules for word in ("-r", rule))]
    flags += ["-p", "planner:body_frame:=wrong", "--params-file", tmp_path / "launch.yaml"]
    flags += ["-p", "other:body_frame:=wrong", "-p", "use_sim_time:=True", "--", "--snap", 1]
    with joined(domain, client.endpoint, *flags, release=release, name="/uav1/planner") as both:
        peer, console = both

        def pose(time):
            message = peer.make.stamped(f"geometry_msgs/{kind}", time, "odom")
            inner = getattr(message.pose, "pose", message.pose)
            peer.make.place(inner.position, inner.orientation, scene.body(time))
            return message

        peer.make.odometry = pose
        topics = "/uav1/livox", "/uav1/lio/pose", "/uav1/tf_static"
        send_flight(peer, console, lambda t: peer.make.livox(t, scene.hits(t)[1], package), *topics)
        assert_mapped(client)


@pytest.mark.parametrize("release", RELEASES)
def test_a_latched_octomap_and_tf_alone_serve_a_node_that_starts_late(domain, release):
    with Daemon("--resolution", worlds.VOXEL) as daemon, Peer(domain, release) as peer:
        peer.advertise("/octomap_binary", "octomap_msgs/Octomap", latched=True)
        tree = worlds.bare_tree(worlds.rooms())[0]
        peer.send("/octomap_binary", peer.make.octomap(tree, worlds.VOXEL))
        with Node(domain, daemon.endpoint, "--use-sim-time"):
            console = Console(peer)
            peer.send("/tf", peer.make.tf(1, "odom", "base_link", (worlds.WEST, scene.MOUNT[1])))
            eventually(lambda: daemon.client.status().spheres)
            eventually(lambda: console.go_to(worlds.EAST) == "ok")
            assert daemon.client.check_path(console.path()).safe
        eventually(lambda: console.path() == [])


def test_clouds_in_a_fixed_frame_are_cast_from_the_robot(client, domain):
    at, turn = np.array([30.0, 0, 0]), Rotation.from_euler("x", np.pi)
    with joined(domain, client.endpoint, *NAMED) as (peer, console):
        peer.send("/tf_static", peer.make.tf(0, "odom", "peg", (at, turn)))

        def cloud(time):
            return peer.make.cloud(time, turn.inv().apply(scene.hits(time)[0] - at), "peg")

        peer.send("/points", cloud(1))
        console.await_note("clouds", "`peg` is fixed")
        send_flight(peer, console, cloud)
        assert_mapped(client)


def test_the_robot_may_restart_with_other_topics_and_another_qos(client, domain):
    with Node(domain, client.endpoint, "--use-sim-time"):
        for topic, is_reliable in ("/points", True), ("/livox/points", False):
            with Peer(domain) as peer:
                console = Console(peer)
                peer.advertise(topic, "sensor_msgs/PointCloud2", reliable=is_reliable)
                peer.send("/tf_static", peer.make.tf(0, "odom", "lidar", scene.sensor(1)))
                peer.await_match(topic)
                console.catch_up()
                before, cloud = console.count("mapping", "mapped"), peer.make.cloud(1, [[3, 0, 0]])
                eventually(
                    lambda: peer.send(topic, cloud) or console.count("mapping", "mapped") > before
                )


def recipes():
    manual = (ROOT / "docs/ros.md").read_text().replace("\\\n", "")
    return [line.split()[1:] for line in re.findall(r"^ +spheremap-ros2 --topic .*", manual, re.M)]


@pytest.mark.release_build
def test_the_manuals_recipe_for_fast_lio(client, domain):
    with joined(domain, client.endpoint, *recipes()[0]) as (peer, console):
        make, odometry = peer.make, peer.make.odometry

        def as_fast_lio(time):
            message = odometry(time, "camera_init")
            message.child_frame_id = "body"
            return message

        def cloud(time):
            at, turn = scene.body(time)
            return make.cloud(time, turn.inv().apply(scene.hits(time)[0] - at), "body")

        make.odometry = as_fast_lio
        send_flight(peer, console, cloud, "/cloud_registered_body", "/Odometry")
        assert_mapped(client)


def test_the_manuals_recipe_for_lio_sam(client, domain):
    with joined(domain, client.endpoint, *recipes()[1]) as (peer, console):
        make, own = peer.make, "/lio_sam/mapping"

        def cloud(time):
            return make.cloud(time, scene.hits(time)[0], "odom")

        send_flight(peer, console, cloud, f"{own}/cloud_registered_raw", f"{own}/odometry")
        assert_mapped(client)
        path = make.stamped("nav_msgs/Path", 4, "odom")
        path.poses = [make.pose(time, scene.body(time)) for time in scene.POSE_TIMES]
        peer.send(f"{own}/path", path)
        console.catch_up()
        assert console.count("corrections", "sent") == 0
        for key in path.poses:
            key.pose.position.z += 10
        peer.send(f"{own}/path", path)
        eventually(lambda: client.states([np.add(scene.START, [0, 0, 10])])[0] == FREE)


def scans_at(socket):
    """Stands in for a daemon that takes everything."""
    while True:
        *envelope, data = socket.recv_multipart()
        request = pb.Request.FromString(data)
        reply = pb.Reply(protocol_version=1, input=pb.InputReply())
        socket.send_multipart([*envelope, reply.SerializeToString()])
        if request.input.HasField("scan"):
            yield request.input


def test_stamps_intensities_and_each_drivers_times_reach_the_daemon(domain, tmp_path):
    endpoint = f"ipc://{tmp_path}/socket"
    flags = *NAMED, "--mount", "0,0,0", "--lidar", "front"
    with zmq.Context.instance().socket(zmq.ROUTER) as socket:
        socket.linger, socket.rcvtimeo = 0, 60000
        socket.bind(endpoint)
        scans = scans_at(socket)
        with joined(domain, endpoint, *flags) as (peer, _):
            for time in -0.5, 0, 0.5:
                peer.send("/odom", peer.make.odometry(time))
            for (name, kind, values, times), order in zip(scene.TIME_FIELDS, "<>" * 9):
                peer.send("/points", peer.make.timed_cloud(0, name, order + kind, values))
                sent = next(scans)
                scan, reach = sent.scan, max(times or [0], key=abs)
                assert (sent.stamp, scan.lidar) == (scene.EPOCH, "front")
                assert list(np.frombuffer(scan.points, "<f4")) == [5, 0, 0] * 3
                assert list(np.frombuffer(scan.intensities, "<f4")) == [1, 2, 3]
                found = list(np.frombuffer(scan.times, "<f4"))
                assert [*found, scan.later_by] == pytest.approx([*(times or []), reach], abs=1e-6)
                assert not times or np.isclose(scan.later.position.x, scene.body(reach)[0][0])


def test_home_is_reached_from_a_frame_that_was_placed_in_the_maps(client, domain):
    """As after a reboot, when the odometry begins somewhere else."""
    client.frame_id = "old"
    client.insert_box(np.ones((60, 30, 15), int), (10, 0, 0), 0.2, wait=True)
    client.set_home((12, 3, 1.5))
    client.frame_id = "odom"
    client.place_frame((16, 3, 0))
    with joined(domain, client.endpoint, *NAMED, "--seen-only") as (peer, console):
        peer.send("/odom", peer.make.odometry(2))
        eventually(lambda: console.command("home") == "ok")
        assert np.allclose(np.array(console.path())[[0, -1]], [scene.body(2)[0], (-4, 0, 1.5)])


def test_poses_that_stop_withdraw_the_path_and_a_reset_of_the_clock_ends_the_order(client, domain):
    with joined(domain, client.endpoint, *NAMED) as (peer, console):
        send_flight(peer, console, plain_cloud(peer))
        assert_mapped(client)
        assert console.go_to(scene.START) == "ok"
        clock = peer.types.make("rosgraph_msgs/Clock")
        clock.clock = peer.make.odometry(7).header.stamp
        peer.send("/clock", clock)
        eventually(lambda: "poses have stopped" in console.status() and console.path() == [])
        peer.send("/odom", peer.make.odometry(4.1))
        eventually(console.path)

        peer.send("/odom", peer.make.odometry(1))
        eventually(lambda: "clock went back" in console.status() and console.path() == [])
        assert console.go_to(scene.GOAL) == "ok"
        assert np.allclose(console.path()[0], scene.body(1)[0])


def test_a_malformed_message_is_counted_and_the_next_is_read(client, domain):
    with joined(domain, client.endpoint, *NAMED) as (peer, console):
        make = peer.make
        whole = make.cloud(1, np.ones((4, 3)))
        twisted = make.odometry(0)
        twisted.pose.pose.orientation.w = 7.0
        word = peer.types.make("std_msgs/String")
        word.data = "dance\x1b[2J"
        wrong = [
            ("/points", dataclasses.replace(whole, data=whole.data[:-1])),
            ("/points", dataclasses.replace(whole, fields=whole.fields[:2])),
            ("/points", dataclasses.replace(whole, point_step=15)),
            ("/points", dataclasses.replace(whole, width=1 << 31, height=1 << 31)),
            ("/points", make.cloud(1, np.ones((4, 3)), "long" * 100)),
            ("/odom", twisted),
            ("/tf", make.tf(0, "lidar", "lidar", scene.MOUNT)),
            ("/spheremap/goal", make.pose(0, ([np.nan, 0, 0], scene.MOUNT[1]))),
            ("/spheremap/command", word),
        ]
        for topic, message in dict(wrong).items():
            peer.open(topic, message.__msgtype__)
        console.catch_up()
        expected = console.count("messages", "malformed") + len(wrong)
        for topic, message in wrong:
            peer.send(topic, message)
        eventually(lambda: console.count("messages", "malformed") == expected)
        peer.send(*wrong[-1])
        eventually(lambda: console.count("messages", "malformed") == expected + 1)
        console.await_note("messages", "`dance?[2J` is not home")
        for cut in 12, 40, 100:
            peer.send_bytes("/points", peer.encode(whole)[:cut])
        eventually(lambda: console.count("messages", "malformed") == expected + 4)
        assert "of /points: its bytes" in console.about("messages")["message"]
        send_flight(peer, console, plain_cloud(peer))
        assert_mapped(client)


def test_it_lists_the_choices_and_names_a_clash_of_qos_or_of_type(client, domain):
    with joined(domain, client.endpoint) as (peer, console):
        console.await_note("sources", "no other node publishes anything in domain")
        for topic in "/front", "/back":
            peer.advertise(topic, "sensor_msgs/PointCloud2")
        peer.advertise("/tf_static", "tf2_msgs/TFMessage", latched=False)
        peer.advertise("/spheremap/goal", "geometry_msgs/PointStamped")
        console.await_note("sources", "choose with --topic among /back, /front")
        console.await_note("sources", "nobody publishes any Odometry or PoseStamped")
        console.await_note("sources", "/spheremap/goal has the type geometry_msgs::msg::")
        console.await_note("sources", "of /tf_static is not reached, since the QoS differs in dur")
        assert console.command("home") == "no pose of the robot has come"


def test_it_tells_of_a_missing_transform_and_of_clocks_that_disagree(client, domain):
    with joined(domain, client.endpoint, *NAMED[:4]) as (peer, console):
        make = peer.make
        peer.advertise("/points", "sensor_msgs/PointCloud2", reliable=False)

        def says(words, stamp):
            peer.send("/odom", make.odometry(1))
            peer.send("/points", make.cloud(stamp, np.ones((1, 3))))
            return words in console.about("clouds")["message"]

        eventually(lambda: says("no tf joins the cloud's frame `lidar` to `base_link`", 1))
        console.await_note("poses", "--use-sim-time")
        peer.send("/tf_static", make.tf(0, "base_link", "lidar", scene.MOUNT))
        eventually(lambda: says("the clocks disagree", -999))
        assert abs(float(console.about("clouds")["message"].split()[-1]) - 1000) < 3
        assert console.count("clouds", "unplaced") > 1


@pytest.mark.release_build
def test_it_tells_of_best_effort_clouds_that_are_larger_than_a_socket(client, domain):
    room = int(Path("/proc/sys/net/core/rmem_max").read_text())
    if room > 8 << 20:
        pytest.skip("this kernel has room for any lidar's cloud")
    with joined(domain, client.endpoint, *NAMED) as (peer, console):
        peer.advertise("/points", "sensor_msgs/PointCloud2", reliable=False, depth=1)
        cloud = peer.make.cloud(1, np.ones((1, 3)))
        cloud.data = np.resize(cloud.data, room + 1)
        eventually(
            lambda: peer.send("/points", cloud) or "overflow" in console.about("sources")["message"]
        )
        assert f"{room + 1} bytes overflow the {room} " in console.about("sources")["message"]


@pytest.mark.release_build
def test_a_time_offset_brings_a_lidar_to_the_poses_clock(client, domain):
    with joined(domain, client.endpoint, *NAMED, "--time-offset", 1000) as (peer, console):
        send_flight(peer, console, lambda time: peer.make.cloud(time - 1000, scene.hits(time)[1]))
        assert_mapped(client)


def test_a_daemon_that_is_away_costs_the_oldest_clouds_and_each_is_counted(domain):
    with Daemon("--r-min", 0.5, "--d-max", 1) as daemon:
        daemon.stop()
        with joined(domain, daemon.endpoint, *NAMED) as (peer, console):
            assert console.await_note("daemon", "no daemon")["level"] == 2
            peer.send("/tf_static", peer.make.tf(0, "base_link", "lidar", scene.MOUNT))
            for time in scene.POSE_TIMES:
                peer.send("/odom", peer.make.odometry(time))
            for lap in range(1, 4):
                for time in scene.CLOUD_TIMES:
                    peer.send("/points", plain_cloud(peer)(time))
                eventually(lambda: console.count("clouds", "received") == 8 * lap)
            eventually(lambda: console.count("mapping", "dropped") == 14)
            daemon.start()
            eventually(lambda: console.count("mapping", "mapped") == 10)
            assert_mapped(daemon.client)

            assert console.go_to(scene.START) == "ok"
            daemon.process.send_signal(signal.SIGSTOP)
            eventually(lambda: console.path() == [])
            daemon.kill()
            daemon.start()
            for time in scene.CLOUD_TIMES:
                peer.send("/points", plain_cloud(peer)(time))
            eventually(lambda: console.path() and np.allclose(console.path()[-1], scene.START))


@pytest.mark.parametrize(
    "words, cause",
    [
        (["--topic", "two words"], "no ROS 2 name"),
        (["--mount", "1,2"], "X,Y,Z"),
        (["--connect", "nowhere"], "nowhere"),
        (["--ros-args", "-r", "__ns:=uav1"], "begins with a slash"),
        (["--ros-args", "-r", "cloud"], "FROM:=TO"),
        (["--ros-args", "-p", "speed:=1"], "no parameter `speed`"),
        (["--ros-args", "-p", "max_speed:=fast"], "fast"),
        (["--ros-args", "-p", "deskewed:=maybe"], "true or false"),
        (["--ros-args", "-p", "topic:=[a"], "is not YAML"),
        (["--ros-args", "--params-file", "absent.yaml"], "absent.yaml"),
        (["--ros-args", "--speed", "1"], "-p NAME:=VALUE"),
    ],
)
def test_bad_usage_is_told_at_once(domain, words, cause):
    result = run(*words, program=NODE, env=environment(domain), timeout=60)
    assert result.returncode == 2 and cause in result.stderr


@pytest.mark.parametrize(
    "text, cause",
    [
        ("spheremap:\n  ros__parameters:\n    speed: 1", "line 3: there is no parameter `speed`"),
        ("'*':\n  ros__parameters:\n    max_speed: 99", "line 3: max-speed: 99"),
        ("/**:\n  ros__parameters:\n    mount: {x: 1}", "`mount` needs a value"),
        ("max_speed: 2", "line 1: parameters stand under a node's name"),
        ("&again {a: *again}", "parameters stand under a node's name"),
        ("spheremap:\n\tros__parameters:", "line 2 is not YAML"),
    ],
)
def test_a_fault_in_a_file_of_parameters_is_told_by_its_line(domain, tmp_path, text, cause):
    (tmp_path / "own.yaml").write_text(text)
    words = "--ros-args", "--params-file", tmp_path / "own.yaml"
    result = run(*words, program=NODE, env=environment(domain), timeout=60)
    assert result.returncode == 2 and "own.yaml: " in result.stderr and cause in result.stderr
