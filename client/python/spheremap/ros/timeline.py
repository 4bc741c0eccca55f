"""A recording's poses, as they stood when each cloud was recorded.

All are read first, so that a cloud can be placed between poses that were recorded after it. But a
static transform may be replaced, and the clock may go back, so the stamp alone does not tell which
poses a cloud belongs with. The recorder's own time does.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .bags import Recording
from .choosing import is_static
from .clouds import is_cloud
from .errors import BadMessageError
from .feeder import Feeder
from .incoming import stamp_of

# Seconds between two clocks, past which no delay on the way explains it.
_LONGEST_DELAY = 1.0


class Timeline:
    def __init__(self, recording: Recording, feeder: Feeder) -> None:
        self.recording, self.feeder = recording, feeder
        self._statics: list[tuple[float, Any]] = []
        self._runs = [feeder.transforms]
        self._clocks = [np.empty((0, 2))]
        """For each run of the clock, rows of a stamp and its recorder's time."""
        self._now = 0.0

    def learn(self, tf: Sequence[str], poses: str) -> None:
        """Replaces what was learnt before."""
        feeder, clocks = self.feeder, dict[int, dict[float, float]]()
        feeder.transforms = latest = feeder.transforms.blank()
        self._statics = []
        for time, topic, message in self.recording.records([*tf, poses]):
            if topic in tf and is_static(topic):
                self._statics.append((time, message))
                feeder.add_tf(message, static=True)
                continue
            # Estimators send zeroes or NaN until they have started.
            with contextlib.suppress(BadMessageError):
                if topic in tf:
                    feeder.add_tf(message)
                else:
                    feeder.add_pose(message)
            for part in message.transforms[:1] if topic in tf else [message]:
                clocks.setdefault(len(latest.earlier), {})[stamp_of(part)] = time
        self._runs = [*latest.earlier, latest]
        self._clocks = [
            np.reshape(sorted(clocks.get(run, {}).items()), (-1, 2))
            for run in range(len(self._runs))
        ]

    def _misfit(self, run: int, stamp: float) -> float:
        """How long before or after now this run's poses with such a stamp were recorded."""
        stamps, times = self._clocks[run].T
        if not len(stamps):
            return np.inf
        outside = abs(stamp - np.clip(stamp, stamps[0], stamps[-1]))
        return float(abs(np.interp(stamp, stamps, times) - self._now) + outside)

    def play(self, topics: Sequence[str]) -> Iterator[tuple[str, Any]]:
        """Each topic and message, with the feeder's poses set for it."""
        feeder = self.feeder
        last_run, done = -1, 0
        for self._now, topic, message in self.recording.records(topics):
            stamp = feeder.stamp(message) if is_cloud(message) else stamp_of(message)
            runs = range(len(self._runs))
            run = min(runs, key=lambda run: self._misfit(run, stamp)) if len(runs) > 1 else 0
            past = sum(time <= self._now for time, _ in self._statics)
            feeder.transforms, news = self._runs[run], self._statics[done:past]
            if run != last_run or past < done:
                # Each link's first value also serves for the time before it was recorded.
                news = self._statics[::-1] + self._statics[:past]
            for _, static in news:
                feeder.add_tf(static, static=True)
            last_run, done = run, past
            yield topic, message

    def advice(self, message: Any) -> str:
        """For the message being played, if its clock is not the poses'."""
        stamps, times = self._clocks[0].T
        if not (len(stamps) and is_cloud(message)):
            return ""
        offset = self._now - stamp_of(message) - float(np.median(times - stamps))
        if abs(offset + stamp_of(message) - self.feeder.stamp(message)) < _LONGEST_DELAY:
            return ""
        return (
            "; if the lidar has a clock of its own, the times of recording suggest --time-offset "
            f"{offset:.3f}, less the time that a cloud takes to arrive"
        )
