"""The node's systemd unit and man page, as they are built."""

import re

import pytest
from dds import NODE, needs_dds
from harness import BUILD, run

pytestmark = [needs_dds, pytest.mark.release_build]


def test_the_unit_is_sound_and_confined(tmp_path):
    text = (BUILD / "deploy/spheremap-ros2.service").read_text()
    unit = tmp_path / "spheremap-ros2.service"
    unit.write_text(re.sub(r"(?<=ExecStart=)\S+", str(NODE), text))
    result = run("verify", "--man=no", unit, program="systemd-analyze")
    assert result.returncode == 0 and "spheremap-ros2" not in result.stdout + result.stderr, result
    report = run("security", "--offline=true", unit, program="systemd-analyze").stdout
    assert float(re.search(r"exposure level for \S+: (\S+)", report)[1]) <= 2.0


def test_the_man_page_lists_every_flag():
    page = run("-T", "ascii", "-W", "error", BUILD / "deploy/spheremap-ros2.1", program="mandoc")
    flags = re.findall(r"^  (--\S+)", run("--help", program=NODE).stdout, re.M)
    text = re.sub(".\b", "", page.stdout)
    assert page.returncode == 0 and len(flags) > 20 and all(flag in text for flag in flags)
