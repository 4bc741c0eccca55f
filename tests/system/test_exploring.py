"""The Python example that explores a world by its frontiers."""

import os
import sys

import exploration
import numpy as np
import pytest
import worlds
from harness import BUILD, ROOT, SHARED, run

pytestmark = pytest.mark.release_build
EXAMPLE = ROOT / "client/python/examples/explore.py"


def assert_explored(outcome):
    assert outcome.share_unknown <= 0.05 and outcome.share_free >= 0.9
    assert outcome.least_clearance >= exploration.R_MIN - exploration.VOXEL
    assert outcome.from_home < 0.01


def test_it_maps_a_generated_cave_and_gets_home(tmp_path):
    assert_explored(exploration.explore(exploration.generated_cave(tmp_path, 1), tmp_path))


@pytest.mark.skipif(not (SHARED / "maps").exists(), reason=f"no maps in {SHARED}")
def test_it_maps_part_of_the_mine_and_gets_home(tmp_path):
    assert_explored(exploration.explore(exploration.part_of_the_mine(70), tmp_path))


def test_it_runs_as_a_script_of_under_80_lines(tmp_path):
    room = np.pad(np.full((60, 30, 20), worlds.FREE), 1, constant_values=worlds.OCCUPIED)
    (tmp_path / "room.bt").write_bytes(worlds.bt_file(room, 0.2))
    paths = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "client/python")}
    result = run(
        EXAMPLE, tmp_path / "room.bt", "3,3,2", program=sys.executable, env={**os.environ, **paths}
    )
    assert 260 <= int(result.stdout.split()[1]) <= 290, result.stderr
    assert len(EXAMPLE.read_text().splitlines()) < 80
