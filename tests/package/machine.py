"""A bare Debian with our packages, booted by a real systemd in a container with no network. The
machine that runs the tests is left as it was."""

import contextlib
import platform
import subprocess
import time
from pathlib import Path

from harness import run
from support import PACKAGES, succeed

TOOLS = "systemd", "gcc", "libc6-dev", "pkgconf"


def make_root(root):
    apt = Path("/etc/apt")
    sources = [*apt.glob("sources.list"), *apt.glob("*.d/*.list"), *apt.glob("*.d/*.sources")]
    succeed(
        "mmdebstrap",
        "--variant=essential",
        "--hook-dir=/usr/share/mmdebstrap/hooks/file-mirror-automount",
        *(f"--include={package}" for package in [*TOOLS, *PACKAGES.glob("*.deb")]),
        platform.freedesktop_os_release()["VERSION_CODENAME"],
        root,
        *sources,
    )


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, f"nothing came of waiting for {seconds} s"
        time.sleep(0.1)
    return result


def children(process):
    return Path(f"/proc/{process}/task/{process}/children").read_text().split()


class Machine:
    def __init__(self, root):
        self.root = root
        self.log = root.with_name("console.log")

    def boot(self):
        # The container's manager keeps its own files in /run, so it gets one to itself.
        script = 'mount -t tmpfs tmpfs /run && exec systemd-nspawn "$@"'
        flags = ["--boot", "--register=no", "--keep-unit", "--private-network", "--console=pipe"]
        words = ["unshare", "--mount", "sh", "-c", script, "-", *flags, "-D", self.root]
        with open(self.log, "w") as log:
            self.manager = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.init = wait_until(self.find_init)
        wait_until(lambda: self.property("ActiveState") == "active")

    def find_init(self):
        assert self.manager.poll() is None, self.log.read_text()
        for child in children(self.manager.pid):
            with contextlib.suppress(FileNotFoundError):
                if Path(f"/proc/{child}/comm").read_text() == "systemd\n":
                    return child

    def halt(self):
        self.manager.terminate()
        self.manager.wait(120)

    def entering(self, words, user):
        as_user = ["setpriv", f"--reuid={user}", f"--regid={user}", "--init-groups"]
        return ["--all", "--target", self.init, *as_user, "--reset-env", *words]

    def attempt(self, *words, user="root"):
        return run(*self.entering(words, user), program="nsenter")

    def run(self, *words, user="root"):
        return succeed("nsenter", *self.entering(words, user))

    def start(self, *words, user="root"):
        words = ["nsenter", *self.entering(words, user)]
        return subprocess.Popen(words, stdin=subprocess.PIPE)

    def property(self, name):
        return self.attempt("systemctl", "show", "-P", name, "spheremapd").stdout.strip()
