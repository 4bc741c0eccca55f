import os

import pytest
from harness import SHARED


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """Where the shared material should be, a test that lacks some of it fails instead of skipping.
    Such a test names the folder in its reason."""
    report = (yield).get_result()
    is_expected = SHARED.exists() or os.environ.get("CI") or os.environ.get("SPHEREMAP_SHARED")
    if report.skipped and is_expected and str(SHARED) in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"the shared material is incomplete: {report.longrepr[2]}"
