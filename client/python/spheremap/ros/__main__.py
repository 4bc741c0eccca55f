"""Replays a ROS 1 bag or a ROS 2 recording into a running spheremapd."""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
import sys

from ..client import Client
from ..errors import InvalidRequestError, SphereMapError
from .bags import Recording
from .replaying import Replayed, replay


def pose(text: str) -> list[float]:
    return [float(number) for number in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python3 -m spheremap.ros", description=__doc__)
    flag = parser.add_argument
    flag("bags", nargs="+", metavar="BAG", help="a .bag, .mcap, .db3 or folder; or its parts")
    flag("--list", action="store_true", help="only tell what it holds")
    flag("--json", action="store_true", help="print JSON Lines")
    flag("--connect", metavar="ENDPOINT", help="the daemon (default: the local one)")
    flag("--timeout", type=float, default=60, metavar="S", help="how long to wait for a reply")
    flag("--frame-id", default="", metavar="ID", help="the map's frame (default: the poses')")
    flag("--topic", dest="topics", action="append", default=[], help="clouds or OctoMaps; repeats")
    flag("--poses", default="", metavar="TOPIC", help="odometry or poses; or `tf`")
    flag("--tf", action="append", default=[], metavar="TOPIC", help="transforms; repeats")
    flag("--lidar", dest="lidars", action="append", default=[], help="its name, for each topic")
    flag("--corrections", default="", metavar="TOPIC", help="the SLAM's corrected path")
    flag("--anchor-corrections", action="store_true", help="the poses went on uncorrected")
    flag("--time-offset", type=float, default=0.0, metavar="S", help="added to the clouds' stamps")
    flag("--deskewed", action="store_true", help="pass over the points' times")
    flag("--at", type=pose, metavar="POSE", help="of a sensor that stood still")
    flag("--mount", type=pose, metavar="POSE", help="the sensor on the robot: X,Y,Z[,QX,QY,QZ,QW]")
    flag("--body-frame", default="", metavar="ID", help="what the poses are of")
    flag("--sensor-frame", default="", metavar="ID", help="where the rays began")
    flag("--max-gap", type=float, default=1.0, metavar="S", help="between poses to interpolate")
    flag("--min-range", type=float, metavar="M", help="drop nearer points")
    flag("--max-range", type=float, metavar="M", help="how far rays reach")
    flag("--speed", type=float, default=math.inf, metavar="X", help="keep to the stamps")
    return parser


def _report(result: Replayed) -> None:
    what = f"{result.scans} scans of {result.points} points and {result.octomaps} OctoMaps"
    print(f"Mapped {what} in the frame {result.frame_id!r}. Poses: {result.poses or 'none'}.")


def _run(bags: list[str], flags: argparse.Namespace) -> None:
    options = vars(flags).copy()
    for own in ("bags", "list", "json", "connect", "timeout", "frame_id"):
        del options[own]
    with Recording(*bags) as recording:
        if flags.list:
            lines = [json.dumps(dataclasses.asdict(topic)) for topic in recording.topics]
            print("\n".join(lines) if flags.json else recording.describe())
            return
        frame = flags.frame_id.lstrip("/")
        with Client(flags.connect, frame_id=frame, timeout=flags.timeout) as client:
            result = replay(recording, client, **options)
    if flags.json:
        print(json.dumps(dataclasses.asdict(result)))
    else:
        _report(result)
    if result.skipped:
        print(f"spheremap: skipped {result.skipped}: {result.first_skip}", file=sys.stderr)


def main() -> int:
    """The exit statuses are those of the spheremap command."""
    words = sys.argv[1:]
    # argparse would take -1,2,3 for a flag.
    for place in reversed(range(len(words) - 1)):
        if words[place] in ("--at", "--mount", "--time-offset"):
            words[place : place + 2] = ["=".join(words[place : place + 2])]
    flags = _parser().parse_args(words)
    try:
        _run(flags.bags, flags)
    except SphereMapError as error:
        print(f"spheremap: {error}", file=sys.stderr)
        return 2 if isinstance(error, InvalidRequestError) else 3
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
