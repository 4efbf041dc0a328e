"""Using several cores for compiled code, which does not hold the interpreter's lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Made = TypeVar("Made")


def in_parallel(work: Callable[[int], Made], count: int, threads: int) -> list[Made]:
    """`work` for each number below `count`. An interrupt waits only for the calls that have begun."""
    if min(count, threads) < 2:
        return [work(number) for number in range(count)]
    pool = ThreadPoolExecutor(min(count, threads), "pgfairloc-search")
    try:
        return list(pool.map(work, range(count)))
    finally:
        pool.shutdown(cancel_futures=True)
