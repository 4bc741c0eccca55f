"""Plans across a map: python3 plan.py cave.bt 0,0,0 120,15,-4"""

import sys

import spheremap


def main(map_file: str, start: str, goal: str) -> None:
    ends = [[float(number) for number in text.split(",")] for text in (start, goal)]
    with spheremap.private_daemon(map_file, r_min=0.8) as planner:
        try:
            path = planner.plan(ends[0], ends[1])
        except spheremap.NoPathError as refusal:
            sys.exit(str(refusal))
    print(f"{path.length:.1f} m long, at least {path.min_clearance:.2f} m from every wall")
    print(path.points.round(2))


if __name__ == "__main__":
    main(*sys.argv[1:])
