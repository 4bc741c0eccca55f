"""Poses, scans and settings as people save them, beyond what their own tests cover."""

import pytest
from harness import DAEMON, Daemon, run, run_json

POSES = {
    "w first": "# qw qx qy qz t x y z\n0.70711 0 0 0.70711 0.5 1.1 2.1 3.1\n",
    "no time": "Flight 3\n\nQZ;QW;QX;QY;Z;Y;X;Note\n0,70711;0,70711;0;0;3,1;2,1;1,1;first scan\n",
    "rostopic's": "%time,field.header.seq,"
    + ",".join(f"field.pose.position.{axis}" for axis in "xyz")
    + "".join(f",field.pose.orientation.{axis}" for axis in "xyzw")
    + "\n15,7,1.1,2.1,3.1,0,0,0.70711,0.70711\n",
}
SCANS = {
    "1.xyz": "4 0 0\n",
    "1.txt": "x,y,z\n4,0,0\n",
    "1.PLY": "ply\nformat ascii 1.0\nelement vertex 1\nproperty short x\nproperty char y\n"
    "property float z\nend_header\n4 0 0\n",
}


@pytest.mark.parametrize("poses, scan", zip(POSES, SCANS))
def test_a_header_orders_the_poses_of_any_kind_of_scan(tmp_path, poses, scan):
    (tmp_path / "poses.txt").write_text(POSES[poses])
    (tmp_path / scan).write_text(SCANS[scan])
    with Daemon() as daemon:
        run_json("feed", tmp_path, "--poses", tmp_path / "poses.txt", "--connect", daemon.endpoint)
        assert list(daemon.client.states([(1.1, 6.1, 3.1), (1.1, 5, 3.1)])) == [2, 1]


def test_settings_that_were_pasted_from_a_web_page(tmp_path):
    file = tmp_path / "robot.ini"
    file.write_text("[Map]\r\nR_MIN\u00a0=\u00a00,5\r\n\r\nxi\t=\t3\r\n", encoding="utf-8-sig")
    with Daemon("--config", file) as daemon:
        assert (daemon.client.status().r_min, daemon.client.status().xi) == (0.5, 3)
    file.write_text("xi = 3\nmax-range = 1,500\n")
    assert "line 2: max-range: `1,500` could" in run("--config", file, program=DAEMON).stderr
