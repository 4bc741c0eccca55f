"""A drone explores an unknown world through dust, and is home within the seconds given.

    spheremap export cave cave.bt
    python3 explore.py cave.bt 3.4,64.7,-13.3 300
"""

import sys

import spheremap
from spheremap.sim import Drone, Lidar


def explore(planner: spheremap.Client, drone: Drone, seconds: float) -> spheremap.Decision:
    planner.insert_scan(*drone.scan(), wait=True)
    while True:
        step = planner.explore(
            max_speed=3,
            max_acceleration=2,
            velocity=drone.velocity,
            acceleration=drone.acceleration,
            time_left=seconds - drone.time,
        )
        if step.state == "done":
            return step
        for points, pose in drone.fly(step.trajectory, 0.5):
            planner.insert_scan(points, pose, wait=True)


def main(world: str, start: str, seconds: str = "inf") -> None:
    with spheremap.private_daemon(lidar="os0-32") as planner:
        with Lidar(world, lidar="os0-32", dust=0.01) as lidar:
            drone = Drone(lidar, [float(number) for number in start.split(",")])
            end = explore(planner, drone, float(seconds))
        status = planner.status()
    volume = status.free_voxels * status.resolution**3
    print(f"Mapped {volume:.0f} m^3 in {drone.time:.0f} s: {end.message}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
