"""A robot explores an unknown world by its frontiers, and flies home.

    spheremap export cave cave.bt
    python3 explore.py cave.bt 3.4,64.7,-13.3
"""

import math
import sys
from typing import Any

import numpy as np
import spheremap
from numpy.typing import ArrayLike
from spheremap.sim import Lidar

SETTINGS: dict[str, Any] = {"takeoff_radius": 1.5}
ESCAPE = 2.0  # a new scan may show that the robot is nearer a wall than it knew


class Robot:
    def __init__(self, planner: spheremap.Client, lidar: Lidar, start: ArrayLike) -> None:
        self.planner, self.lidar = planner, lidar
        self.track = [np.asarray(start, dtype=float)]
        self.scan()

    def scan(self) -> None:
        # A level lidar sees neither up nor down a shaft, so this one nods.
        pitch = math.radians(60) * (len(self.track) % 3 - 1)
        pose = [*self.track[-1], 0, math.sin(pitch / 2), 0, math.cos(pitch / 2)]
        hits, misses = self.lidar.scan(pose)
        self.planner.insert_scan(hits, pose, misses=misses, wait=True)

    def follow(self, path: spheremap.Path) -> bool:
        """Flies from waypoint to waypoint. False if a scan shows the rest to be blocked."""
        for index in range(1, len(path.points)):
            self.track.append(path.points[index])
            self.scan()
            if not self.planner.check_path(path.points[index:]):
                return False
        return True

    def explore(self) -> None:
        # A frontier that outlasts a look from its viewpoint is not worth a second.
        looked_from = [self.track[0]]
        while frontiers := [
            frontier
            for frontier in self.planner.frontiers(escape=ESCAPE)
            if math.isfinite(frontier.cost)
            and np.linalg.norm(np.array(looked_from) - frontier.viewpoint, axis=1).min() > 0.3
        ]:
            nearest = frontiers[0].viewpoint
            if self.follow(self.planner.plan(None, nearest, escape=ESCAPE, spacing=1.5)):
                looked_from.append(nearest)

    def fly_home(self) -> None:
        while not self.follow(self.planner.plan_home(escape=ESCAPE, snap=ESCAPE, spacing=1.5)):
            pass


def main(world: str, start: str) -> None:
    with spheremap.private_daemon(**SETTINGS) as planner, Lidar(world) as lidar:
        robot = Robot(planner, lidar, [float(number) for number in start.split(",")])
        robot.explore()
        robot.fly_home()
        status = planner.status()
    flown = np.linalg.norm(np.diff(robot.track, axis=0), axis=1).sum()
    print(f"Mapped {status.free_voxels * status.resolution**3:.0f} m^3 in {flown:.0f} m of flight.")


if __name__ == "__main__":
    main(*sys.argv[1:])
