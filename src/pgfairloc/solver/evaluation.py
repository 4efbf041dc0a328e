"""The smallest engine: it opens every site that it is given."""

from dataclasses import dataclass

from pgfairloc.solver.covering.reach import require_reach
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.engine import Engine, Task, Version


@dataclass
class Evaluation(Engine):
    task: Task

    def require_answer(self) -> None:
        """Everyone must reach a site, unless the question is coverage."""
        if self.task.options.within is None or self.advance().solution.distance.min() > EVERYWHERE:
            require_reach(self.task.problem, EVERYWHERE)

    def advance(self) -> Version:
        return Version(self.task.problem.evaluate(range(self.task.problem.site_count)), finished=True)
