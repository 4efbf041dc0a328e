"""Using several cores for compiled code, which does not hold the interpreter's lock."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Made = TypeVar("Made")

_BATCH = 250_000
#: Going through fewer things than this takes less time than waking a thread.
LEAST_FOR_THREADS = 5000


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(work: Callable[[int], Made], count: int, threads: int) -> list[Made]:
    """`work` for each number below `count`. An interrupt waits only for the calls that have begun."""
    if min(count, threads) < 2:
        return [work(number) for number in range(count)]
    pool = ThreadPoolExecutor(min(count, threads), "pgfairloc-search")
    try:
        return list(pool.map(work, range(count)))
    finally:
        pool.shutdown(cancel_futures=True)


def in_batches(work: Callable[[range], list[Made]], count: int, size: int, threads: int) -> list[Made]:
    """`work` for runs of the numbers below `count`, each about `size` things to go through. The results are joined.

    Threads that do small jobs one at a time mostly wait for the interpreter's lock.
    """
    threads = threads if size >= LEAST_FOR_THREADS else 1
    length = max(1, min(_BATCH // max(size, 1), count // (2 * threads)))
    batches = [range(first, min(first + length, count)) for first in range(0, count, length)]
    return [
        made for batch in in_parallel(lambda number: work(batches[number]), len(batches), threads) for made in batch
    ]
