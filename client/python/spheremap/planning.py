"""The calls that ask for paths and their costs."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as arguments
from . import spheremap_pb2 as pb
from .inputs import Inputs
from .results import Floats, Path, read_path
from .trajectory import Trajectory, read_trajectory


class Planning(Inputs):
    """Part of Client. A `start` of None is the robot's position."""

    def plan_many(
        self,
        start: ArrayLike | None,
        goals: ArrayLike | None,
        *,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        full_graph: bool = False,
        smooth: bool = False,
        costs_only: bool = False,
        best: int = 0,
        escape: float = 0.0,
        snap: float = 0.0,
        partial: bool = False,
        narrows: bool = False,
        via_team: bool = False,
        seen_only: bool = False,
        retrace: bool = False,
        spacing: float = 0.0,
        clearances: bool = False,
        corridor: bool = False,
        max_speed: float | None = None,
        max_acceleration: float | None = None,
        max_jerk: float | None = None,
        max_yaw_rate: float | None = None,
        tight_speed: float | None = None,
        velocity: ArrayLike | None = None,
        acceleration: ArrayLike | None = None,
        yaw: float | None = None,
        yaw_rate: float | None = None,
        keep_yaw: bool = False,
        end_yaw: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
    ) -> list[Path]:
        """Answers each row of `goals`, or with None home, in one search. Each has its own status.

        costs_only: leave out the points. best: leave them out for all but this many.
        escape: how far a start without room may fly, unproven, to a place with room.
        snap: how far a refused goal may be moved to a place that can be reached.
        partial: go as near as can be to a goal that is unknown or unreachable.
        narrows: for an unreachable goal, find the narrowest place on the widest way.
        via_team: go on, unproven, through a teammate's map to a goal that ours lacks.
        seen_only: no path may rest on space that was only assumed to be free.
        retrace: if refused, go back along the flown track, unproven where it is blocked.
        spacing: divide the legs so that none is longer.
        max_speed, max_acceleration: ask for a `trajectory` along each path. max_jerk is 10 and
            max_yaw_rate 1.5 unless given. tight_speed: the limit of speed at r_min.
        velocity, acceleration, yaw, yaw_rate: the robot's, at the start.
        keep_yaw: do not face the way that it flies. end_yaw: how to face at the end.
        after: the sequence number of an input that must be in the map first.
        deadline: when the daemon should give up; the client's time-out unless given.
        """
        request = arguments.query(after, max_map_age, deadline)
        request.plan.CopyFrom(
            pb.PlanRequest(
                start=None if start is None else arguments.point(start, "the start"),
                goals=None if goals is None else arguments.points(goals, "the goals"),
                from_robot=start is None,
                to_home=goals is None,
                costs=arguments.costs(r_min, d_max, xi),
                full_graph=full_graph,
                smooth=smooth,
                costs_only=costs_only,
                best=arguments.whole(best, "the count of best goals", bits=32),
                escape=escape,
                snap=snap,
                partial=partial,
                narrows=narrows,
                via_team=via_team,
                seen_only=seen_only,
                retrace=retrace,
                spacing=spacing,
                clearances=clearances,
                corridor=corridor,
                flight=arguments.flight(
                    max_speed=max_speed,
                    max_acceleration=max_acceleration,
                    max_jerk=max_jerk,
                    max_yaw_rate=max_yaw_rate,
                    tight_speed=tight_speed,
                    velocity=velocity,
                    acceleration=acceleration,
                    yaw=yaw,
                    yaw_rate=yaw_rate,
                    keep_yaw=keep_yaw or None,
                    end_yaw=end_yaw,
                ),
            )
        )
        reply = self._connection.ask(request, "plan")
        return [read_path(path, reply) for path in reply.plan.paths]

    def plan(self, start: ArrayLike | None, goal: ArrayLike, **options: Any) -> Path:
        """Returns a safe path, or raises the NoPathError that says why there is none.

        Here and below, the options are those of `plan_many`.
        """
        point = arguments.point(goal, "the goal")
        (path,) = self.plan_many(start, [(point.x, point.y, point.z)], **options)
        path.raise_for_status()
        return path

    def plan_home(self, **options: Any) -> Path:
        """From the robot to its home."""
        (path,) = self.plan_many(None, None, **options)
        path.raise_for_status()
        return path

    def plan_stop(
        self,
        start: ArrayLike | None = None,
        *,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
        **flight: Any,
    ) -> Trajectory:
        """The best way to come to rest. It takes the limits and the motion that `plan_many` does.
        Its `outcome` tells whether it is safe."""
        request = arguments.query(after, max_map_age, deadline)
        request.plan_stop.CopyFrom(
            pb.PlanStopRequest(
                start=None if start is None else arguments.point(start, "the start"),
                costs=arguments.costs(r_min, d_max, xi),
                flight=arguments.flight(**flight),
            )
        )
        reply = self._connection.ask(request, "plan_stop")
        return read_trajectory(reply.plan_stop, reply.map_version)

    def costs(self, start: ArrayLike | None, goals: ArrayLike, **options: Any) -> Floats:
        """The cost of each goal; infinite where there is no path. With `via_team`, some may be
        guesses: `plan_many` tells which."""
        paths = self.plan_many(start, goals, costs_only=True, **options)
        return np.array([path.cost for path in paths])

    def plan_best(
        self, start: ArrayLike | None, goals: ArrayLike, count: int = 1, **options: Any
    ) -> list[tuple[int, Path]]:
        """Up to `count` of the cheapest goals, cheapest first: each one's row, and its path."""
        paths = self.plan_many(start, goals, best=count, **options)
        chosen = [(row, path) for row, path in enumerate(paths) if len(path.points)]
        return sorted(chosen, key=lambda pair: (bool(pair[1].via), pair[1].cost))[:count]

    def cost_matrix(
        self,
        points: ArrayLike,
        *,
        r_min: float | None = None,
        d_max: float | None = None,
        xi: float | None = None,
        after: int = 0,
        max_map_age: float | None = None,
        deadline: float | None = None,
    ) -> Floats:
        """The cost between each pair of points; infinite where there is no path."""
        request = arguments.query(after, max_map_age, deadline)
        request.matrix.points.extend(arguments.points(points, "the points"))
        request.matrix.costs.CopyFrom(arguments.costs(r_min, d_max, xi))
        matrix = self._connection.ask(request, "matrix").matrix
        return np.array(matrix.costs[:]).reshape(len(matrix.statuses), -1)
