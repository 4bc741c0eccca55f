"""The figures that the project holds itself to. Benchmarks record them as they run."""

from dataclasses import dataclass, field

from . import report


@dataclass
class Target:
    title: str
    required: float
    aim: float
    form: str
    maps: tuple = ()  # those for which it is set; none if it is for any
    measured: dict = field(default_factory=dict)

    def record(self, where, value):
        self.measured[where] = value

    def verdict(self, value):
        sign = 1 if self.aim > self.required else -1
        if sign * value >= sign * self.aim:
            return "aim met"
        return "met" if sign * value >= sign * self.required else "MISSED"


PLAN_SPEED = Target("Plan: times as fast as the referee's grid A*", 3000, 10000, ",.0f", ("mine",))
PLAN_SPEED_ELSEWHERE = Target(PLAN_SPEED.title, 3000, 20000, ",.0f", ("cave", "campus"))
GROWTH = Target("Plan time in 100 km of passages over 1 km", 2, 1.5, ".2f")
LOAD = Target("Time until ready over convert_octree's", 2, 1, ".2f", ("campus",))
MEMORY = Target("Peak memory, MB", 150, 40, ".1f", ("campus",))
MEMORY_CAVE = Target(MEMORY.title, 150, 35, ".1f", ("cave",))
CLEARANCE = Target("Clearance update: times as fast as DynamicEDT3D", 10, 30, ".1f")
SMOOTHED = Target("Smoothed cost over the best grid path's", 0.97, 0.94, ".3f", ("cave", "campus"))
SMOOTHED_MINE = Target(SMOOTHED.title, 0.85, 0.80, ".3f", ("mine",))
ROUND_TRIP = Target("Round trip from C, less planning, over the echo's", 1.5, 1.1, ".2f")
ALL = [PLAN_SPEED, PLAN_SPEED_ELSEWHERE]
ALL += [GROWTH, LOAD, MEMORY, CLEARANCE, SMOOTHED, SMOOTHED_MINE, ROUND_TRIP]

# Of these the released commit's figure is required. A time is the released commit's over ours.
LONG_MEMORY = Target("Peak memory for 100 km of passages, MB", 1365, 400, ".0f")
FLOWN_REFUSED = Target("100 km flown under --memory-limit 128: blocks refused", 0, 0, ".0f")
FLOWN_PLAN = Target("That flight's plan from end to end, ms", 10, 1, ".2f")
OPEN_MEMORY = Target("Open space: peak memory, MB", 405, 120, ".0f")
OPEN_PLAN = Target("Open space: plan, times as fast as released", 1, 309 / 60, ".1f")
OPEN_UPDATE = Target("Open space: update, times as fast as released", 1, 19.7 / 5, ".1f")
LARGE_PATCH = Target("A large patch of free space over the same by --map", 10, 1.5, ".2f")
ASKEW = Target("A patch that does not line up over an aligned one", 10, 3, ".2f")
INSERTION = Target("Inserting a hall scan: times OctoMap", 25, 40, ".1f")
EVERY_LAYER = Target("A hall scan with every layer at r_min 0.4: times OctoMap", 5.3, 12, ".1f")
ALL += [MEMORY_CAVE, LONG_MEMORY, FLOWN_REFUSED, FLOWN_PLAN, OPEN_MEMORY, OPEN_PLAN, OPEN_UPDATE]
ALL += [LARGE_PATCH, ASKEW, INSERTION, EVERY_LAYER]

PLAN_GAIN = Target("Plan: times as fast as released", 1, 20 / 14, ".1f", ("cave", "campus"))
PLAN_GAIN_MINE = Target(PLAN_GAIN.title, 1, 10 / 4.2, ".1f", ("mine",))
OWN_COSTS_TIME = Target("Plan with its own costs, asked again, over a default plan", 20, 3, ".1f")
OWN_COSTS_P95 = Target("Its cost over the best grid path's, p95", 1.06, 1.03, ".3f")
REFUSAL = Target("An unreachable goal with zones over a plan, each after an update", 10, 1, ".2f")
FRONTIERS = Target("Frontiers after an update, ms", 300, 10, ".1f", ("campus",))
FAR_RATIO = Target("A plan in 100 km over one in 1 km, side by side", 2.2, 1.5, ".2f")
ACROSS = Target("A plan across 100 km from a file, ms", 10, 1, ".2f")
SQUARE = Target("Median cost over the best grid path's", 1, 0.99, ".3f")
ALL += [PLAN_GAIN, PLAN_GAIN_MINE, OWN_COSTS_TIME, OWN_COSTS_P95, REFUSAL, FRONTIERS]
ALL += [FAR_RATIO, ACROSS, SQUARE]

CORRECTION = Target("Correcting a whole flight over inserting it again", 0.2, 0.1, ".3f")
TAIL = Target("Correcting the last 50 m of 10 km over that of 1 km", 1.25, 1.1, ".2f")
HISTORY = Target("Kept for corrections, MB a km", 5, 4, ".1f", ("cave", "mine"))
STAMPED = Target("Insertion with stamps over that without", 1.25, 1.1, ".2f")
WEAR = Target("Room left after 100 corrections, %", 99, 99.5, ".2f")
ALL += [CORRECTION, TAIL, HISTORY, STAMPED, WEAR]


def print_summary():
    rows = [
        (
            target.title,
            where,
            *(format(figure, target.form) for figure in (value, target.required, target.aim)),
            target.verdict(value),
        )
        for target in ALL
        for where, value in target.measured.items()
        if where in target.maps or not target.maps
    ]
    if rows:
        report.heading("Targets", "Figure", "Where", "Measured", "Required", "Aim", "Verdict")
    for cells in rows:
        report.row(*cells)
