"""The promises on real maps, judged by the referee. Timings belong to the benchmarks."""

import statistics

import pytest
from harness import SHARED, Daemon, judge, run_json, shared_cases

CASES = shared_cases()
pytestmark = [
    pytest.mark.release_build,
    pytest.mark.skipif(not CASES, reason=f"the shared maps are not in {SHARED}"),
]


@pytest.mark.parametrize("name", CASES or ["none"])
def test_paths_are_found_safe_and_cheap(name):
    map_file = SHARED / "maps" / f"{name}.bt"
    queries = SHARED / "maps" / f"{name}.queries.csv"
    with Daemon("--map", map_file, *CASES[name]) as daemon:
        plan = ["plan", "--connect", daemon.endpoint, "--queries", queries]
        cached, full, smooth = (
            run_json(*plan, *more) for more in [[], ["--full-graph"], ["--smooth"]]
        )
    for answers in cached, smooth:
        verdict = judge(map_file, queries, answers, CASES[name])
        assert verdict["found"] == verdict["queries"]
        assert verdict["unsafe"] == verdict["clearance_misreported"] == 0
        assert verdict["cost_ratio_median"] <= 1 and verdict["cost_ratio_p95"] <= 1.05
        assert verdict["reported_cost_error_median"] <= 0.03
    assert statistics.median(a["cost"] / b["cost"] for a, b in zip(cached, full)) <= 1.01


def test_the_old_layout_and_a_colour_tree_load():
    for name, resolution in [("legacy_simple.bt", 0.1), ("tutor_map.ot", 0.05)]:
        (status,) = run_json("status", "--map", SHARED / "formats" / name, "--d-max", "1")
        assert status["resolution"] == resolution and status["occupied_voxels"] > 0
