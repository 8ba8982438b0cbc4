"""Running the stages of the pipeline side by side, when asked to."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, partial
from typing import NamedTuple, TypeVar

from threadpoolctl import ThreadpoolController

from hevc.errors import HevcError

T = TypeVar("T")


class Lane(NamedTuple):
    """Where the work of one stage runs, and how many pictures it may be ahead of the next stage."""

    executor: Executor | None = None
    depth: int = 0

    def start(self, function: Callable[..., T], *arguments: object) -> Callable[[], T]:
        """Returns what to call for the result. Without an executor, the work is done only then."""
        if self.executor is None:
            return partial(function, *arguments)
        return self.executor.submit(function, *arguments).result

    def ahead(self, items: Iterable[T]) -> Iterator[T]:
        """Yield `items`, taking each `depth` items early. An error still comes in its turn."""
        window: deque[T] = deque()
        try:
            for item in items:
                window.append(item)
                if len(window) > self.depth:
                    yield window.popleft()
        except HevcError:
            yield from window
            raise
        yield from window


class Lanes(NamedTuple):
    slice_data: Lane  # pictures are independent here
    in_order: Lane  # each picture needs those before it


@contextmanager
def open_lanes(jobs: int) -> Iterator[Lanes]:
    """With one job, no process or thread is started.

    With more, slice data is parsed in `jobs` processes. Motion and samples then get one thread:
    that is mostly NumPy, which lets the caller's own thread run meanwhile.
    """
    if jobs == 1:
        yield Lanes(Lane(), Lane())
        return
    with ExitStack() as stack:
        stack.enter_context(single_threaded_blas())
        thread = ThreadPoolExecutor(1)
        stack.callback(thread.shutdown, cancel_futures=True)
        processes = ProcessPoolExecutor(jobs, initializer=_prepare_worker)
        stack.callback(processes.shutdown, cancel_futures=True)
        try:
            # An intra picture can take as long to parse as all the rest of its group.
            yield Lanes(Lane(processes, 8 * jobs), Lane(thread, 2))
        except BrokenExecutor as error:
            raise HevcError(
                "a worker process died; a script that passes jobs must start its work under "
                '`if __name__ == "__main__":`'
            ) from error


def single_threaded_blas() -> AbstractContextManager[object]:
    """Our matrix products are small: more threads would only spin, on cores that others need."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


_thread_pools = cache(ThreadpoolController)


def _prepare_worker() -> None:
    """An interrupt is for the parent to handle, and a worker never outlives it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
