"""What Feeder sends with a cloud, so that the daemon can undo the sensor's motion."""

from unittest import mock

import numpy as np
import pytest
import scene
from recorder import ROS2

from spheremap import ros

make = scene.Messages(ROS2.make)


@pytest.mark.parametrize("name, kind, values, times", scene.TIME_FIELDS)
def test_each_drivers_times_become_seconds_after_the_stamp(name, kind, values, times):
    found = ros.cloud_times(make.timed_cloud(0, name, f"<{kind}", values))
    assert found is None if times is None else np.allclose(found, times, atol=1e-6)


def test_a_cloud_is_sent_with_its_stamp_intensities_times_and_the_pose_at_its_end():
    client = mock.Mock(frame_id="odom")
    feeder = ros.Feeder(client, time_offset=100)
    for time in 107, 108:
        feeder.transforms.add("odom", "lidar", time, np.array([time, 0, 0, 0, 0, 0, 1.0]), False)
    cloud = make.timed_cloud(7 - scene.EPOCH, "time", "<f4", [0, 0.125, 0.25])
    feeder.insert_cloud(cloud, lidar="front")
    (_, pose), sent = client.insert_scan.call_args
    assert (pose[0], sent["stamp"], sent["lidar"]) == (107, 107, "front")
    assert list(sent["intensities"]) == [1, 2, 3] and list(sent["times"]) == [0, 0.125, 0.25]
    assert (sent["later_by"], sent["later_pose"][0]) == (0.25, 107.25)


def test_a_sweep_across_a_jump_of_the_pose_is_not_sent():
    feeder = ros.Feeder(mock.Mock(frame_id="odom"))
    for time, x in (6.9, 0), (7, 0.5), (7.1, 2):
        feeder.transforms.add("odom", "lidar", time, np.array([x, 0, 0, 0, 0, 0, 1.0]), False)
    with pytest.raises(ros.NoPoseError, match="jumped"):
        feeder.insert_cloud(make.timed_cloud(7 - scene.EPOCH, "time", "<f4", [0, 0.05, 0.1]))
