"""A child process that is timed, and that outlives neither its limit nor us."""

import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

_GRACE_SECONDS = 0.5  # between SIGTERM and SIGKILL, for a decoder to tidy up
_LONGEST_NAP_SECONDS = 0.05


@dataclass(frozen=True, slots=True)
class Ending:
    """How a child ended. `stopped` is set if we made it."""

    exit_code: int
    wall_seconds: float
    cpu_seconds: float
    stopped: bool


def run_child(
    arguments: Sequence[str],
    *,
    stdout: Path,
    stderr: Path,
    folder: Path | None,
    environment: Mapping[str, str],
    timeout: float,
    cancelled: Callable[[], bool],
) -> Ending:
    """Run a program until it ends, `timeout` seconds pass, or `cancelled` says so."""
    with _process_group() as group, stdout.open("wb") as out, stderr.open("wb") as err:
        start = time.monotonic()
        child = subprocess.Popen(
            arguments,
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            cwd=folder,
            env={**os.environ, **environment},
            process_group=group,
        )
        try:
            cpu_seconds = _wait(child, timeout, cancelled)
            wall_seconds = time.monotonic() - start
        finally:
            stopped = child.returncode is None
            if stopped:
                cpu_seconds = _stop(child, group)
    return Ending(child.returncode, wall_seconds, cpu_seconds, stopped)


@contextmanager
def _process_group() -> Iterator[int]:
    """A process group that dies with this block, or with this process however that ends.

    Its leader waits for a pipe from us to close, which even SIGKILL does, and then kills the group.
    """
    script = "trap '' HUP INT TERM; read line; kill -s KILL 0"
    with subprocess.Popen(
        ["/bin/sh", "-c", script], stdin=subprocess.PIPE, process_group=0
    ) as leader:
        try:
            yield leader.pid
        finally:
            _signal_group(leader.pid, signal.SIGKILL)


def _signal_group(group: int, number: signal.Signals) -> None:
    with suppress(ProcessLookupError, PermissionError):  # macOS gives the latter for dead groups
        os.killpg(group, number)


def _wait(child: subprocess.Popen[bytes], timeout: float, cancelled: Callable[[], bool]) -> float:
    """Wait, and return the CPU seconds of the child and its children if it has ended."""
    start = time.monotonic()
    while True:
        pid, status, usage = os.wait4(child.pid, os.WNOHANG)
        if pid:
            child.returncode = os.waitstatus_to_exitcode(status)
            return usage.ru_utime + usage.ru_stime
        elapsed = time.monotonic() - start
        if elapsed >= timeout or cancelled():
            return 0.0
        time.sleep(min(0.001 + elapsed / 100, _LONGEST_NAP_SECONDS))  # keeps the time within 1 %


def _stop(child: subprocess.Popen[bytes], group: int) -> float:
    for number, patience in ((signal.SIGTERM, _GRACE_SECONDS), (signal.SIGKILL, float("inf"))):
        _signal_group(group, number)
        if os.getpgid(child.pid) != group:  # as `timeout` and `setsid` do, it made its own
            _signal_group(child.pid, number)
        cpu_seconds = _wait(child, patience, lambda: False)
        if child.returncode is not None:
            break
    return cpu_seconds
