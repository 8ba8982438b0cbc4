"""Telling jobs that are under way to stop, which `concurrent.futures` has no means for."""

import socket
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from conformance.runner.cluster import watch_dask_task


@dataclass(frozen=True, slots=True)
class Lease:
    """A file that exists for as long as the run wants its jobs done."""

    host: str
    path: Path

    def watch(self) -> Callable[[], bool]:
        """For a job: a function that tells whether to give up."""
        if cancelled := watch_dask_task():
            return cancelled
        is_visible = self.host == socket.gethostname()
        return lambda: is_visible and not self.path.exists()


@contextmanager
def hold_lease() -> Iterator[Lease]:
    with tempfile.NamedTemporaryFile(prefix="hevc-conformance-") as file:
        yield Lease(socket.gethostname(), Path(file.name))
