"""Clouds of 3 MB at 10 Hz, from Fast DDS through spheremap-ros2 into a daemon."""

import os
import sys
import time
from pathlib import Path

import harness
import numpy as np

from . import report

RATE = 10
BEAMS, COLUMNS = 64, 1024  # at 48 bytes a point, as from Ouster's driver


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def stream(peer, cloud, count):
    """The robot hovers, and reports at 50 Hz. Each cloud comes as its sweep ends."""
    odometry = peer.make.odometry(0)
    began, first = time.monotonic(), time.time()
    for tick in range(5 * count + 10):
        time.sleep(max(began + tick / (5 * RATE) - time.monotonic(), 0))
        stamp = odometry.header.stamp
        stamp.sec, stamp.nanosec = divmod(round((first + tick / (5 * RATE)) * 1e9), 10**9)
        odometry.pose.pose.position.x = 0.01 * np.sin(tick / 50)
        peer.send("/odom", odometry)
        if tick % 5 == 0:
            if 0 < tick <= 5 * count:
                peer.send("/points", cloud)
            cloud.header.stamp.sec, cloud.header.stamp.nanosec = stamp.sec, stamp.nanosec
    return time.monotonic() - began


def measure(dds, robot, count, is_reliable):
    cave = robot.Cave([(-15, -3, -0.5), (15, 3, 3.5)])
    flags = "--topic", "/points", "--poses", "/odom", "--mount", "0.1,0,0.05"
    with dds.spare_domain() as domain, harness.Daemon() as daemon, dds.Peer(domain) as peer:
        with dds.Node(domain, daemon.endpoint, *flags, echoes=False) as node:
            console = dds.Console(peer)
            peer.advertise("/points", "sensor_msgs/PointCloud2", reliable=is_reliable, depth=5)
            peer.open("/odom", "nav_msgs/Odometry")
            peer.await_match("/points")
            console.catch_up()

            def still(shares):
                return np.tile([0, 0, 1.3], (len(shares), 1)), 0 * shares

            cloud = robot.sweep(peer.make, cave, 0, still, COLUMNS, BEAMS)
            processes = node.process, daemon.process, peer.process
            before = [cpu_seconds(process) for process in processes]
            span = stream(peer, cloud, count)
            shares = [(cpu_seconds(each) - old) / span for each, old in zip(processes, before)]
            console.catch_up()
            report.row(
                "reliable" if is_reliable else "best effort",
                f"{count} of {len(cloud.data) / 1e6:.1f} MB in {span:.0f} s",
                console.count("clouds", "received"),
                console.count("mapping", "mapped"),
                *(f"{share:.1%}" for share in shares),
                f"{peak_megabytes(node.process):.0f} MB",
            )


def run(options, folder):
    """`--scans` under 600 shortens it."""
    sys.path += [str(harness.ROOT / part) for part in ("tests/ros", "tests/system", "build-ros")]
    if not (harness.ROOT / "build-ros/rosbags").exists():
        report.note("`ros2` is skipped: it needs rosbags, which `./dev ros` fetches.")
        return
    import dds
    import robot

    report.heading(
        "Clouds through the ROS 2 node, and each program's share of a core",
        *["Publisher", "Sent", "Received", "Mapped", "Node", "Daemon", "Fast DDS", "Node's peak"],
    )
    for is_reliable in True, False:
        measure(dds, robot, min(options.scans, 60 * RATE), is_reliable)
