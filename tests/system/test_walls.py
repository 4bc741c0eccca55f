"""A client that asks only for the blocks that changed holds the daemon's voxels."""

import numpy as np
import worlds
from harness import Daemon

from spheremap import spheremap_pb2 as pb

SIDE = 96


class Mirror:
    """Of a cube round the origin, where eight of the daemon's chunks meet."""

    def __init__(self, daemon):
        self.daemon = daemon
        self.last = pb.WallsReply()
        self.voxels = np.zeros((SIDE,) * 3, dtype=np.uint8)

    def catch_up(self):
        request = pb.WallsRequest(mission=self.last.mission, revision=self.last.revision)
        self.last = self.daemon.client._connection.ask(pb.Request(walls=request), "walls").walls
        if self.last.whole:
            self.voxels[:] = worlds.UNKNOWN
        for block in self.last.blocks:
            low = [16 * n + SIDE // 2 for n in (block.x, block.y, block.z)]
            states = sum(
                state * np.unpackbits(np.frombuffer(bits or bytes(512), "u1"), bitorder="little")
                for state, bits in [(1, block.free_bits), (2, block.occupied_bits)]
            )
            if all(0 <= n < SIDE for n in low):
                self.voxels[tuple(slice(n, n + 16) for n in low)] = states.reshape(16, 16, 16).T
            else:
                assert not states.any()
        return self.last


def put(daemon, truth, low, voxels):
    truth[tuple(slice(n, n + side) for n, side in zip(low, voxels.shape))] = voxels
    corner = (np.array(low) - SIDE // 2) * worlds.VOXEL
    daemon.client.insert_box(voxels, corner, worlds.VOXEL, wait=True)


def start_empty():
    return Daemon("--resolution", worlds.VOXEL, "--fill-gaps", 0)


def test_mirrors_follow_random_changes_at_their_own_pace():
    random = np.random.default_rng(7)
    truth = np.zeros((SIDE,) * 3, dtype=np.uint8)
    with start_empty() as daemon:
        mirrors = {pace: Mirror(daemon) for pace in (1, 2, 5)}
        emptied = 0
        for step in range(1, 41):
            size = random.integers(4, 40, 3)
            low = random.integers(0, SIDE - size)
            if step == 23:
                daemon.client.reset()
                truth[:] = worlds.UNKNOWN
            elif step % 6 == 0:
                daemon.client.add_sphere_zone("zone", random.uniform(-6, 6, 3), 7)
            elif step % 4 == 0:
                put(daemon, truth, low // 3, np.full((64, 64, 64), worlds.UNKNOWN, "u1"))
            else:
                put(daemon, truth, low, random.choice([1, 2], size, p=[0.9, 0.1]).astype("u1"))
            for pace, mirror in mirrors.items():
                if step % pace == 0:
                    reply = mirror.catch_up()
                    assert reply.whole == (step == pace or 0 <= step - 23 < pace)
                    assert (mirror.voxels == truth).all(), (step, pace)
                    emptied += sum(not (b.free_bits or b.occupied_bits) for b in reply.blocks)
        assert emptied


def test_only_changed_blocks_are_sent_until_the_daemon_restarts():
    truth = np.zeros((SIDE,) * 3, dtype=np.uint8)
    with start_empty() as daemon:
        mirror = Mirror(daemon)
        put(daemon, truth, (16, 16, 32), np.full((64, 64, 16), worlds.FREE, "u1"))
        assert len(mirror.catch_up().blocks) == 16
        assert len(mirror.catch_up().blocks) == 0
        put(daemon, truth, (50, 50, 40), np.full((1, 1, 1), worlds.OCCUPIED, "u1"))
        assert [(b.x, b.y, b.z) for b in mirror.catch_up().blocks] == [(0, 0, -1)]

        daemon.stop()
        daemon.start()
        truth[:] = worlds.UNKNOWN
        for x in range(3):
            put(daemon, truth, (x, 0, 0), np.full((1, 1, 1), worlds.OCCUPIED, "u1"))
        assert mirror.catch_up().whole and (mirror.voxels == truth).all()
