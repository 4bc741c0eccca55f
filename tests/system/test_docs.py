"""The examples in the manual run as they are printed, and its links lead somewhere."""

import os
import re
import sys

import pytest
from harness import BUILD, ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PATHS = {"PATH": f"{BUILD}:{os.environ['PATH']}", "PYTHONPATH": str(ROOT / "client/python")}
ENVIRONMENT = {**os.environ, **PATHS}


def run_example(page, endpoint=""):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    code = code.replace("ipc:///tmp/cave.sock", endpoint)
    result = run("-c", code, program=sys.executable, env=ENVIRONMENT)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_librarys_example():
    found, refusal = run_example("docs/clients.md").splitlines()
    assert 16 < float(found.split()[0]) < 20 and "in the zone `crane`" in refusal


def test_the_protocols_example(daemon):
    assert 28 < float(run_example("docs/protocol.md", daemon.endpoint)) < 36


def run_page(page, folder):
    """All of its fenced examples, in one shell."""
    script = "trap 'jobs -p | xargs -r kill' EXIT; set -e\n"
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        script += code if language == "sh" else f"{sys.executable} <<'END'\n{code}END\n"
    environment = {**ENVIRONMENT, "SPHEREMAP_ENDPOINT": f"ipc://{folder}/socket"}
    result = run("-c", script, program="bash", cwd=folder, env=environment)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.release_build
def test_the_readmes_examples(tmp_path):
    (tmp_path / "build").symlink_to(BUILD)
    length, clearance, seconds = map(float, run_page("README.md", tmp_path).stdout.split()[-3:])
    assert 200 < length < 400 and clearance >= 0.8 and length / 3 < seconds < length / 2
    assert (tmp_path / "path.svg").exists()


@pytest.mark.release_build
def test_the_first_flight(tmp_path):
    result = run_page("docs/first-flight.md", tmp_path)
    assert "unknown space" in result.stdout and (tmp_path / "home.svg").exists()
    assert 200 < int(re.search(r"(\d+) m to home", result.stdout)[1]) < 400


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    def leads_somewhere(file, anchor):
        target = page.parent / (file or page.name)
        return target.exists() and (not anchor or anchor in anchors_of(target))

    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text())
    assert [link for link in links if not leads_somewhere(*link)] == []


def test_the_readme_lists_every_page():
    rows = [line for line in PAGES[0].read_text().splitlines() if line.startswith("| [")]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in "".join(rows)] == []
