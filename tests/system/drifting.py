"""A flight along a tunnel with an odometry that veers, and its correction."""

import numpy as np

LENGTH = 60
STAMPS = 1000.0 + np.arange(LENGTH)
TRUE = np.array([[x + 0.1, 0.1, 0.1, 0, 0, 0, 1] for x in range(LENGTH)])


def believed(point):
    """The first half is flown rightly. The rest veers, by 2.5 m at x = 55."""
    return np.add(point, (0, max(point[0] - 30, 0) / 10, 0))


def tunnel_seen_from_its_axis():
    """It runs along x, and is 4 m across each way. Hits, and the ends of rays that run on."""
    turn, climb = np.meshgrid(np.linspace(0, 2 * np.pi, 200), np.linspace(-1.55, 1.55, 80))
    rays = np.stack([np.cos(turn) * np.cos(climb), np.sin(turn) * np.cos(climb), np.sin(climb)], -1)
    rays = rays.reshape(-1, 3)
    reach = 2 / np.abs(rays[:, 1:]).max(axis=1, keepdims=True)
    return (rays * reach)[reach[:, 0] < 5], 5 * rays[reach[:, 0] >= 5]


HITS, MISSES = tunnel_seen_from_its_axis()


def fly(client, where=believed, at_each=lambda x: None):
    for x, (stamp, pose) in enumerate(zip(STAMPS, TRUE)):
        client.insert_scan(HITS, where(pose[:3]), misses=MISSES, stamp=stamp, wait=True)
        at_each(x)


def correct(client):
    return client.correct_poses(STAMPS, TRUE, wait=True)


def drift_again(client):
    client.correct_poses(STAMPS, [believed(pose[:3]) for pose in TRUE], wait=True)
