"""The only module that talks to PuLP. It hides the differences between PuLP 3 and 4."""

import math
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
import pulp

from pgfairloc.arrays import Bools, Ints
from pgfairloc.errors import SolverError
from pgfairloc.solver.clock import Clock

#: Up to this size, a difference of one person is far above any solver's tolerance.
_LARGEST_COEFFICIENT = 10_000

_STATUS = highspy.HighsModelStatus
_HIGHS_OPTIONS = {
    "gapRel": 0,
    "threads": 1,
    "presolve": "off",  # the question is reduced already, and presolve would remove the groups' counts
    # Local search has already failed, so the MIP is mostly a proof: plain branching does that several times faster.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Constraint:
    """sum(coefficient * variable) <= limit over binary variables. The coefficients have one sign."""

    variables: Ints
    coefficients: Ints
    limit: int

    @classmethod
    def any_of(cls, variables: Ints) -> "Constraint":
        return cls(variables, np.full(len(variables), -1), -1)

    @classmethod
    def at_most(cls, limit: int, variables: Ints) -> "Constraint":
        return cls(variables, np.ones(len(variables), np.int64), limit)

    def holds(self, values: Bools) -> bool:
        return int(self.coefficients[values[self.variables]].sum()) <= self.limit

    def well_scaled(self) -> "Constraint":
        """The same constraint with small coefficients or, if there is none, one that allows a little more."""
        divisor = max(1, int(np.gcd.reduce(self.coefficients)))
        divisor *= 1 + int(np.abs(self.coefficients).max(initial=0)) // (divisor * _LARGEST_COEFFICIENT)
        return Constraint(self.variables, self.coefficients // divisor, self.limit // divisor)


@dataclass(frozen=True)
class Question:
    """Can `size` binary variables meet the constraints, with at most `most` of the first `counted` set?

    Each of the `groups` gets a variable that counts its members. That changes no answer, but it lets the solver
    branch on "any of these similar sites", where ruling out one site at a time gets nowhere.
    """

    size: int
    counted: int
    most: int
    constraints: Sequence[Constraint]
    groups: Sequence[Ints] = ()


def find_solver(name: str) -> str:
    """PuLP's spelling of an installed solver's name."""
    if name.casefold() == "highs":
        return "HiGHS"
    with warnings.catch_warnings(action="ignore"):
        available: list[str] = pulp.listSolvers(onlyAvailable=True)
    spellings = [name, f"{name}_CMD", *(["PULP_CBC_CMD", "COIN_CMD"] if name.casefold() == "cbc" else [])]
    for spelling in spellings:
        for known in available:
            if known.casefold() == spelling.casefold():
                return known
    raise SolverError(f"PuLP has no working solver named {name!r}.", f"use one of: {', '.join(available)}.")


def satisfy(question: Question, solver: str, clock: Clock) -> Bools | None:
    """Values that answer the question; None only if the solver proved that there are none.

    Values are recounted in integers. An answer that only holds after scaling is cut off, and the solver is
    asked again.
    """
    constraints, limit = list(question.constraints), Constraint.at_most(question.most, np.arange(question.counted))
    if any(len(each.variables) == 0 and each.limit < 0 for each in constraints):
        return None
    while True:
        clock.check()
        scaled = replace(question, constraints=[each.well_scaled() for each in constraints])
        infeasible, values = _solve(scaled, solver, clock)
        values = values if values is not None and limit.holds(values) else None
        if values is not None and all(each.holds(values) for each in constraints):
            return values
        clock.check()  # some solvers call a search that ran out of time infeasible
        if infeasible:
            return None
        if values is None:
            raise SolverError(f"the solver {solver} stopped without an answer.", "try another --solver.")
        for broken in [each for each in constraints if not each.holds(values)]:
            taken = broken.variables[values[broken.variables]]
            if (broken.coefficients < 0).any():
                raise SolverError(f"the solver {solver} gave a wrong answer.", "try another --solver.")
            constraints.append(Constraint.at_most(len(taken) - 1, taken))


def _solve(question: Question, solver: str, clock: Clock) -> tuple[bool, Bools | None]:
    """Whether the solver finished and found the question infeasible, and its last values."""
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    variables = [model.add_variable(f"x{number:07}", 0, 1, cat=pulp.LpInteger) for number in range(question.size)]
    total = pulp.lpSum(variables[: question.counted])
    model += total
    for each in question.constraints:
        if len(each.variables):
            terms = zip(each.variables.tolist(), each.coefficients.tolist(), strict=True)
            model += pulp.lpSum([variables[index] * coefficient for index, coefficient in terms]) <= each.limit
    for number, group in enumerate(question.groups):
        count = model.add_variable(f"y{number:07}", 0, len(group), cat=pulp.LpInteger)
        model += pulp.lpSum([variables[index] for index in group.tolist()]) == count

    if solver == "HiGHS":  # it prunes twice as fast by a cutoff as by a constraint, and may stop at the first answer
        cutoff = question.most + 0.01
        outcome = _run_interruptibly(model, solver, clock, objective_bound=cutoff, objective_target=cutoff)
        status, least = model.solverModel.getModelStatus(), model.solverModel.getObjectiveValue()
        infeasible = status == _STATUS.kInfeasible or (status == _STATUS.kOptimal and least > question.most + 0.5)
    else:
        model += total <= question.most
        outcome = _run_interruptibly(model, solver, clock)
        infeasible = int(getattr(outcome, "status", outcome)) == -1  # PuLP 4 returns statistics, PuLP 3 a number
    if infeasible or not (outcome.has_solution if hasattr(outcome, "has_solution") else model.sol_status > 0):
        return infeasible, None
    return False, np.array([(each.varValue or 0) > 0.5 for each in variables])


def _run_interruptibly(model: Any, solver: str, clock: Clock, **options: Any) -> Any:
    """Solve in a thread, so that Ctrl-C reaches the caller at once, whatever the solver is doing."""
    abandoned = threading.Event()
    if math.isfinite(clock.remaining):
        options["timeLimit"] = max(clock.remaining, 0) + 0.05
    if solver == "HiGHS":

        def stop_if_abandoned(_kind: int, _message: str, _out: Any, request: Any, _data: Any) -> None:
            request.user_interrupt = abandoned.is_set()

        options |= _HIGHS_OPTIONS | {
            "callbackTuple": (stop_if_abandoned, None),
            "callbacksToActivate": [highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
        }
    outcome: Future[Any] = Future()

    def work() -> None:
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                outcome.set_result(model.solve(pulp.getSolver(solver, msg=False, **options)))
        except Exception as error:
            outcome.set_exception(SolverError(f"the solver {solver} failed: {error}", "try another --solver."))

    threading.Thread(target=work, name="pgfairloc-mip", daemon=True).start()
    try:
        return outcome.result()
    finally:
        abandoned.set()
