"""Sharing a kernel's outer loop out over threads."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from functools import cache, lru_cache, partial
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np

from airshed.core.processor import set_flushing, stay_awake

Result = TypeVar("Result")

_calls = np.zeros(1, np.int64)  # of the pool
_SHARES = (2, 4, 8, 16, 16)  # of a thread's work, its pieces are one part in this many
_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """Threads in use: as chosen, or else every core that this process may run on."""
    return _chosen.get() or _cores()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Run the block on this many threads; None means all cores."""
    token = _chosen.set(count)
    try:
        yield
    finally:
        _chosen.reset(token)


@cache
def _pool(workers: int, process: int) -> ThreadPoolExecutor:
    """One pool for each size and process: threads do not survive a fork."""
    return ThreadPoolExecutor(workers, thread_name_prefix="airshed")


def in_parallel(work: Callable[..., None], count: int, *arguments: Any) -> None:
    """Call `work(first, last, *arguments)` on pieces that together cover `range(count)`.

    An item's result must not depend on the piece that it falls in: that is what makes
    results the same, bit for bit, for any number of threads.
    """
    threads = max(min(thread_count(), count), 1)
    waiting = deque(partial(work, *piece, *arguments) for piece in _pieces(count, threads))

    def drain() -> None:
        usual = set_flushing(True)
        try:
            while (piece := _next(waiting)) is not None:
                piece()
        finally:
            set_flushing(usual)

    if threads == 1:
        return drain()
    pool = _pool(thread_count() - 1, os.getpid())
    others = [pool.submit(drain) for _ in range(threads - 1)]
    _calls[0] += 1
    for _ in others if thread_count() <= _cores() else ():
        pool.submit(stay_awake, _calls, _calls[0])
    try:
        drain()
    finally:
        waiting.clear()  # a task that is still queued must not keep the arrays
        for other in others:
            if not other.cancel():  # one that has not begun has nothing left to do
                other.result()


def _next(waiting: deque[Result]) -> Result | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


@lru_cache
def _pieces(count: int, threads: int) -> list[tuple[int, int]]:
    """Ever smaller ones, so that the threads end together although rows differ in their work."""
    if threads == 1:
        return [(0, count)]
    done = accumulate(
        (1 / (share * threads) for share in _SHARES for _ in range(threads)), initial=0.0
    )
    return list(pairwise(sorted({round(count * part) for part in done})))


@contextlib.contextmanager
def meanwhile(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Let a spare thread do this work during the block, and give a function to fetch the result.

    With one thread, that function does the work. Either way, none goes on after the block.
    """
    if thread_count() == 1:
        yield cache(work)
        return

    def alone() -> Result:
        with using_threads(1):
            return work()

    future = _pool(thread_count() - 1, os.getpid()).submit(alone)
    _calls[0] += 1
    try:
        yield future.result
    finally:
        if not future.cancel():
            wait([future])
