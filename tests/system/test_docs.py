"""The Python in the manual runs as it is printed, and its links lead somewhere."""

import os
import re
import sys

import pytest
from harness import BUILD, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_example(page, endpoint=""):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    paths = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "client/python")}
    code = code.replace("ipc:///tmp/cave.sock", endpoint)
    result = run("-c", code, program=sys.executable, env={**os.environ, **paths})
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_librarys_example():
    found, refusal = run_example("docs/clients.md").splitlines()
    assert 16 < float(found.split()[0]) < 20 and "in the zone `crane`" in refusal


def test_the_protocols_example(daemon):
    assert 28 < float(run_example("docs/protocol.md", daemon.endpoint)) < 36


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
