"""Where a run's work may go."""

import os
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)  # no repr: it holds passwords
class Servers:
    primary: str
    jobs: int | None = None  # connections to each server, or threads
    replicas: tuple[str, ...] = ()

    @property
    def connections_each(self) -> int:
        return self.jobs or min(4, _cores())

    @property
    def threads(self) -> int:
        return self.jobs or _cores()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
