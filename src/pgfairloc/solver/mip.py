"""The only module that talks to PuLP. It hides the differences between PuLP 3 and 4, and between its solvers."""

import math
import tempfile
import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import highspy
import numpy as np
import pulp

from pgfairloc.arrays import Floats, Ints, Numbers
from pgfairloc.errors import SolverError
from pgfairloc.progress import warn
from pgfairloc.solver.clock import Clock

_Outcome = TypeVar("_Outcome")

#: Up to this size, a difference of one person is far above any solver's tolerance.
_LARGEST_COEFFICIENT = 10_000
#: Long addition is trusted up to this size, which takes one carry. From 1e10 on, whatever the base, HiGHS without its
#: presolve calls some feasible models infeasible.
_LARGEST_IN_LONG_ADDITION = _LARGEST_COEFFICIENT**2
_LONGEST_LIMIT = 1_000_000  # seconds; glpsol counts milliseconds in 32 bits

#: The solvers whose "infeasible", as PuLP reports it, is a proof. Others say so too when they write no solution
#: (CPLEX_CMD) or are stopped (COINMP_DLL), or never say it (GUROBI_CMD). HiGHS settles whatever those leave open.
_SAY_WHEN_INFEASIBLE = {
    "HiGHS", "HiGHS_CMD", "PULP_CBC_CMD", "COIN_CMD", "GLPK_CMD", "SCIP_CMD", "SCIP_PY", "GUROBI", "CPLEX_PY",
}  # fmt: skip

_STATUS = highspy.HighsModelStatus
#: For a MIP that is mostly a proof, as one is after local search has failed: plain branching is several times faster.
PROVING = {
    "threads": 1,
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
# The question is reduced already, and presolve would remove the groups' counts.
_HIGHS_OPTIONS = PROVING | {"gapRel": 0, "presolve": "off"}


@dataclass(frozen=True)
class Constraint:
    """sum(coefficient * variable) <= limit over whole-number variables."""

    variables: Ints
    coefficients: Ints
    limit: int

    @classmethod
    def any_of(cls, variables: Ints) -> "Constraint":
        return cls(variables, np.full(len(variables), -1), -1)

    @classmethod
    def at_most(cls, limit: int, variables: Ints) -> "Constraint":
        return cls(variables, np.ones(len(variables), np.int64), limit)

    def holds(self, values: Ints) -> bool:
        return int(self.coefficients @ values[self.variables]) <= self.limit

    def in_lowest_terms(self) -> "Constraint":
        divisor = max(1, int(np.gcd.reduce(self.coefficients)))
        return Constraint(self.variables, self.coefficients // divisor, self.limit // divisor)

    def relaxed(self) -> "Constraint":
        """Return the constraint on the leading digits, which allows all that this one does. A small one stays whole."""
        unit = self._leading_unit()
        return Constraint(self.variables, self.coefficients // unit, self.limit // unit)

    def disjunction(self, values: Ints) -> tuple["Constraint", "Constraint"]:
        """Return two constraints that cut off `values`, which meet only the relaxed constraint.

        Whatever meets this constraint meets one of the two: its leading digits add up to less than those of `values`,
        or its other digits fit into the room that those leave.
        """
        unit = self._leading_unit()
        leading, rest = np.divmod(self.coefficients, unit)
        total = int(leading @ values[self.variables])
        return (
            Constraint(self.variables, leading, total - 1),
            Constraint(self.variables, rest, self.limit - unit * total),
        )

    def _leading_unit(self) -> int:
        largest = int(np.abs(self.coefficients).max(initial=1))
        return (largest - 1) // _LARGEST_IN_LONG_ADDITION + 1


def with_small_coefficients(
    constraints: Sequence[Constraint], first_carry: int, most_set: int = 0
) -> tuple[list[Constraint], list[int]]:
    """Constraints that allow exactly the same, and the upper bounds of the new integer variables that they use.

    A sum of large weights is written as long addition: a constraint for each digit, and a carry into the next.
    Scaling and rounding would allow a little more, and cutting off that excess answer by answer takes for ever.
    Variables that may be above 1 add up to `most_set` at most.
    """
    small, carries = [], list[int]()
    for each in map(Constraint.in_lowest_terms, constraints):
        variables, rest, limit = each.variables, each.coefficients, each.limit
        while np.abs(rest).max(initial=0) > _LARGEST_COEFFICIENT:
            (rest, digit), (limit, allowed) = np.divmod(rest, _LARGEST_COEFFICIENT), divmod(limit, _LARGEST_COEFFICIENT)
            carry = first_carry + len(carries)
            carries.append(len(variables) + most_set)
            small.append(Constraint(np.append(variables, carry), np.append(digit, -_LARGEST_COEFFICIENT), allowed))
            variables, rest = np.append(variables, carry), np.append(rest, 1)
        small.append(Constraint(variables, rest, limit))
    return small, carries


@dataclass(frozen=True)
class Question:
    """Can `size` binary variables meet the constraints, with at most `most` of the first `counted` set?

    Each of the `groups` gets a variable that counts its members. That changes no answer, but it lets the solver
    branch on "any of these similar sites", where ruling out one site at a time gets nowhere.
    With `sizes`, each variable is a count up to its size.
    """

    size: int
    counted: int
    most: int
    constraints: Sequence[Constraint]
    groups: Sequence[Ints] = ()
    sizes: Ints | None = None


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
                return _tried_out(known)
    raise SolverError(f"PuLP has no working solver named {name!r}.", f"use one of: {', '.join(available)}.")


def _tried_out(solver: str) -> str:
    if solver not in _SAY_WHEN_INFEASIBLE:
        satisfy(Question(2, 2, 1, [Constraint.any_of(np.arange(2))]), solver, Clock())
        warn(f"{solver} does not tell an infeasible model from a failed run, so HiGHS confirms each of its proofs.")
    return solver


def satisfy(question: Question, solver: str, clock: Clock) -> Ints | None:
    """Return values that answer the question, or None if the solver proved that there are none.

    The solver sees only the leading digits of very large coefficients. Where its answer fails on the other digits,
    the question is split in two, and so no proof rests on a solver's telling such numbers apart.
    """
    waiting = [[each.in_lowest_terms() for each in question.constraints]]
    while waiting:
        constraints = waiting.pop()
        relaxation = replace(question, constraints=[each.relaxed() for each in constraints])
        if (values := _satisfy_directly(relaxation, solver, clock)) is None:
            continue
        broken = [each for each in constraints if not each.holds(values)]
        if not broken:
            return values
        waiting += [[*constraints, each] for each in broken[-1].disjunction(values)]
    return None


def _satisfy_directly(question: Question, solver: str, clock: Clock) -> Ints | None:
    """Ask the solver, and recount its values in integers. An answer that holds only within a tolerance is cut off."""
    constraints, limit = list(question.constraints), Constraint.at_most(question.most, np.arange(question.counted))
    sizes = np.ones(question.size) if question.sizes is None else question.sizes.astype(float)
    if any(each.limit < each.coefficients.clip(max=0) @ sizes[each.variables] for each in constraints):
        return None
    while True:
        clock.check()
        infeasible, values = _solve(question, constraints, solver, clock)
        values = values if values is not None and limit.holds(values) else None
        if values is not None and all(each.holds(values) for each in constraints):
            return values
        clock.check()  # some solvers call a search that ran out of time infeasible
        if infeasible and solver in _SAY_WHEN_INFEASIBLE:
            return None
        if values is None:
            if solver != "HiGHS" and _satisfy_directly(question, "HiGHS", clock) is None:
                return None
            raise SolverError(
                f"the solver {solver} stopped without an answer.", "check its licence, or try another --solver."
            )
        for broken in [each for each in constraints if not each.holds(values)]:
            taken = broken.variables[values[broken.variables] > 0]
            if (broken.coefficients < 0).any() or question.sizes is not None:
                raise SolverError(f"the solver {solver} gave a wrong answer.", "try another --solver.")
            constraints.append(Constraint.at_most(len(taken) - 1, taken))


def _solve(
    question: Question, constraints: Sequence[Constraint], solver: str, clock: Clock
) -> tuple[bool, Ints | None]:
    """Whether the solver called the question infeasible, and its last values."""
    model = pulp.LpProblem("cover", pulp.LpMinimize)
    sizes = [1] * question.size if question.sizes is None else question.sizes.tolist()
    small, carries = with_small_coefficients(constraints, question.size, question.most * (question.sizes is not None))
    variables = [
        model.add_variable(f"x{number:07}", 0, most, cat=pulp.LpInteger) for number, most in enumerate(sizes + carries)
    ]
    total = pulp.lpSum(variables[: question.counted])
    model += total
    for each in small:
        if len(each.variables):
            terms = zip(each.variables.tolist(), each.coefficients.tolist(), strict=True)
            model += pulp.lpSum([variables[index] * coefficient for index, coefficient in terms]) <= each.limit
    for number, group in enumerate(question.groups):
        count = model.add_variable(f"y{number:07}", 0, sum(sizes[index] for index in group), cat=pulp.LpInteger)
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
    return False, np.array([round(each.varValue or 0) for each in variables[: question.size]], np.int64)


def _run_interruptibly(model: Any, solver: str, clock: Clock, **options: Any) -> Any:
    abandoned = threading.Event()
    if clock.remaining < _LONGEST_LIMIT:  # a little past our own, so that a stopped solver always finds the clock out
        seconds = max(clock.remaining, 0) + 0.05
        options["timeLimit"] = seconds if solver == "HiGHS" else math.ceil(seconds)  # glpsol takes whole seconds
    if solver == "HiGHS":

        def stop_if_abandoned(_kind: int, _message: str, _out: Any, request: Any, _data: Any) -> None:
            request.user_interrupt = abandoned.is_set()

        options |= _HIGHS_OPTIONS | {
            "callbackTuple": (stop_if_abandoned, None),
            "callbacksToActivate": [highspy.cb.HighsCallbackType.kCallbackMipInterrupt],
        }

    def work() -> Any:
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                program = pulp.getSolver(solver, msg=False, **options)
                if not hasattr(program, "tmpDir"):
                    return model.solve(program)
                with tempfile.TemporaryDirectory() as program.tmpDir:  # PuLP leaves some of a command's files behind
                    return model.solve(program)
        except Exception as error:
            raise SolverError(f"the solver {solver} failed: {error}", "try another --solver.") from None

    return in_background(work, abandoned.set)


def solve_lp(
    costs: Floats, matrix: Any, low: Numbers, high: Numbers, upper: Floats | None = None
) -> tuple[Floats, Floats]:
    """A basic optimum and its duals, for variables from 0 to `upper` and rows of a CSR matrix from `low` to `high`.

    These come by the hundred and need their duals, so they go straight to HiGHS.
    """
    highs, size = highspy.Highs(), len(costs)  # type: ignore[no-untyped-call]
    highs.silent()
    for name, value in (("solver", "simplex"), ("presolve", "off"), ("threads", 1)):
        highs.setOptionValue(name, value)
    highs.addVars(size, np.zeros(size), np.full(size, np.inf) if upper is None else upper)
    highs.changeColsCost(size, np.arange(size, dtype=np.int32), costs)
    rows = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)
    highs.addRows(len(low), low.astype(float), high.astype(float), matrix.nnz, *rows)
    # HiGHS refuses any number of threads but that of the first run on the same thread, which may be the caller's own.
    with ThreadPoolExecutor(1, "pgfairloc-lp") as own_thread:
        own_thread.submit(highs.run).result()
    if not (found := highs.getSolution()).value_valid:
        status = highs.modelStatusToString(highs.getModelStatus())
        raise SolverError(f"HiGHS stopped without an answer ({status}).", "scale the weights or the costs down.")
    return np.array(found.col_value), np.array(found.row_dual)


def in_background(work: Callable[[], _Outcome], abandon: Callable[[], None]) -> _Outcome:
    """Work in a thread, so that Ctrl-C reaches the caller at once, whatever a solver is doing."""
    outcome: Future[_Outcome] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=run, name="pgfairloc-mip", daemon=True).start()
        return outcome.result()
    finally:
        abandon()
