"""Where a run's work may go."""

import os
from dataclasses import dataclass


@dataclass(frozen=True, repr=False)  # no repr: it holds passwords
class Servers:
    primary: str
    jobs: int | None = None  # connections to each server
    replicas: tuple[str, ...] = ()

    @property
    def connections_each(self) -> int:
        return self.jobs or min(4, os.cpu_count() or 1)
