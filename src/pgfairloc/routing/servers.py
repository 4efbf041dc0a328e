"""Where a run's work may go."""

from dataclasses import dataclass

from pgfairloc.threads import cores


@dataclass(frozen=True, repr=False)  # no repr: it holds passwords
class Servers:
    primary: str
    jobs: int | None = None  # connections to each server, or threads
    replicas: tuple[str, ...] = ()

    @property
    def connections_each(self) -> int:
        return self.jobs or min(4, cores())

    @property
    def threads(self) -> int:
        return self.jobs or cores()
