"""The released commit, as a peer. $SPHEREMAP_RELEASED may name a folder in which it is built."""

import functools
import os
import subprocess
from pathlib import Path

import harness

COMMIT = "2396645"


@functools.cache
def build():
    """The folder with its programs. They are built once, from this repository's history."""
    if given := os.environ.get("SPHEREMAP_RELEASED"):
        return Path(given).resolve()
    source = harness.BUILD / "released"
    folder = source / "build"
    if not (folder / "spheremap").exists():
        source.mkdir(exist_ok=True)
        quietly = {"check": True, "stdout": subprocess.PIPE}
        archive = subprocess.run(["git", "-C", harness.ROOT, "archive", COMMIT], **quietly).stdout
        subprocess.run(["tar", "-x", "-C", source], input=archive, **quietly)
        subprocess.run(["meson", "setup", folder, source, "-Dtests=disabled"], **quietly)
        subprocess.run(["ninja", "-C", folder, "spheremapd", "spheremap"], **quietly)
    return folder


class Daemon(harness.Daemon):
    @property
    def program(self):
        return build() / "spheremapd"
