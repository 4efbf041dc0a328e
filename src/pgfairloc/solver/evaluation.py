"""The smallest engine: it opens every site that it is given."""

from dataclasses import dataclass

from pgfairloc.solver.covering.reach import require_reach
from pgfairloc.solver.distances import EVERYWHERE
from pgfairloc.solver.engine import Engine, Task, Version


@dataclass
class Evaluation(Engine):
    task: Task

    def require_answer(self) -> None:
        require_reach(self.task.problem, EVERYWHERE)

    def advance(self) -> Version:
        return Version(self.task.problem.evaluate(range(self.task.problem.site_count)), finished=True)
