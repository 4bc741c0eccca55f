"""A daemon that lives as long as a `with` block."""

from __future__ import annotations

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from typing import IO

from .client import Client
from .errors import BusyError, DaemonStartError, DeadlineError, NoDaemonError, ReplyTimeoutError

# A socket's path ends at 107 bytes.
_LONGEST_TEMPORARY_FOLDER = 70


def as_flags(settings: dict[str, object]) -> list[str]:
    return [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in settings.items()
        if value is not None and value is not False
    ]


def _wait_until_ready(process: subprocess.Popen[bytes], endpoint: str, log: IO[bytes]) -> None:
    with Client(endpoint, connect_timeout=0.02, timeout=0.1) as client:
        while process.poll() is None:
            with contextlib.suppress(NoDaemonError, ReplyTimeoutError, DeadlineError, BusyError):
                client.wait_ready(0.05)
                return
    log.seek(0)
    last_words = log.read().decode(errors="replace").strip().removeprefix("spheremapd: ")
    raise DaemonStartError(last_words or f"the daemon ended with status {process.returncode}")


@contextlib.contextmanager
def private_daemon(
    map_file: str | os.PathLike[str] | None = None,
    *,
    program: str | os.PathLike[str] = "spheremapd",
    timeout: float = 10.0,
    **settings: float | str | bool | None,
) -> Iterator[Client]:
    """Starts a daemon, waits for its map, and gives a client of it.

    `settings` are the daemon's flags, as in `r_min=0.5`. The daemon stops at the end of the block,
    or when this process dies.
    """
    is_short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMPORARY_FOLDER
    with (
        tempfile.TemporaryDirectory(
            prefix="spheremap-", dir=None if is_short else "/tmp"
        ) as folder,
        tempfile.TemporaryFile() as log,
    ):
        endpoint = f"ipc://{folder}/socket"
        own = {"listen": endpoint, "exit_on_eof": True, "quiet": True}
        flags = as_flags(
            {"map": None if map_file is None else os.fspath(map_file), **settings, **own}
        )
        try:
            # In a session of its own, so that Ctrl-C at a Python prompt does not stop it.
            process = subprocess.Popen(
                [program, *flags], stdin=subprocess.PIPE, stderr=log, start_new_session=True
            )
        except OSError as error:
            raise DaemonStartError(
                f"cannot start {program}: {error.strerror}; put it on the PATH, or give `program`"
            ) from None
        with process:
            try:
                _wait_until_ready(process, endpoint, log)
                with Client(endpoint, timeout=timeout) as client:
                    # Connects, which on a loaded machine takes longer than one call waits.
                    client.wait_ready(timeout)
                    yield client
            finally:
                # Closing its input is not enough if a forked child holds the pipe too.
                process.terminate()
