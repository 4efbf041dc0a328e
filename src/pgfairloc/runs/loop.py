"""Iterating a run. Each iteration depends only on the stored one before it."""

import math
from dataclasses import replace

from pgfairloc.db.connection import Connection
from pgfairloc.db.locks import holding_run
from pgfairloc.errors import InputError
from pgfairloc.options import Levels, require_count
from pgfairloc.planning import paper_limits
from pgfairloc.progress import stage
from pgfairloc.runs import certified_state
from pgfairloc.runs.history import History, Proof, Version, undisturbed
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import read_result
from pgfairloc.runs.servers import Servers
from pgfairloc.runs.store import Run, find_run, opened, update_run
from pgfairloc.solver import reaggregation
from pgfairloc.solver.aggregation import Aggregation, around
from pgfairloc.solver.alex import alex
from pgfairloc.solver.certified import Certified, Certifier, bound_maximum
from pgfairloc.solver.clock import Clock, OutOfTime, Stopwatch
from pgfairloc.solver.covering import first_solution
from pgfairloc.solver.descent import Knowledge


def iterate(
    connection: Connection,
    servers: Servers,
    run_id: int,
    steps: int | None,
    levels: Levels | None,
    time_limit: float | None,
    bound: bool,
) -> None:
    """Run to the end, or for `steps` iterations, or until the time limit."""
    require_count("steps", steps, 1)
    run = find_run(connection, run_id)
    if run.options.method == "evaluate":
        if levels is not None or bound:
            raise InputError(f"run {run_id} scores given sites, so it has nothing to prove.", "use `pgfairloc solve`.")
        return
    replace(run.options, levels=run.options.levels if levels is None else levels, time_limit=time_limit).check()
    if run.finished and levels is None and not bound:
        return

    with holding_run(connection, run_id):
        run = _with_levels(connection, find_run(connection, run_id), levels)
        bound = bound or (run.options.bound and read_result(connection, run_id).lower_bound is None)
        options = replace(run.options, bound=bound and run.options.method != "certified")
        options = options if time_limit is None else replace(options, time_limit=time_limit)
        clock = Clock(options.seconds_allowed if options.method == "certified" else options.time_limit)
        with opened(connection, servers, run) as instance:
            if options.bound:
                _add_bound(instance, run_id, Clock(options.seconds_allowed))
            if not run.finished:
                _advance(instance, run, steps or math.inf, clock)


def _advance(instance: Instance, run: Run, steps: float, clock: Clock) -> None:
    options = run.options
    stage(f"Run {run.run_id}: solving with the method {options.method}")
    unaggregated = options.method == "alex" and options.initial_size is None
    method = _certify if options.method == "certified" else _alex if unaggregated else _reaggregate
    try:
        method(instance, History(instance, run.run_id), steps, clock)
    except OutOfTime:  # the run's own limit is spent, so the next `iterate` goes on without it
        update_run(instance.connection, replace(run, options=replace(options, time_limit=None)))


def _with_levels(connection: Connection, run: Run, levels: Levels | None) -> Run:
    """Ask more, or less, of a certified run. What is proven stays proven."""
    if levels is None:
        return run
    result = read_result(connection, run.run_id)
    satisfied = result.optimal or (levels != "all" and result.proven_levels >= levels)
    run = replace(run, options=replace(run.options, levels=levels), finished=run.finished and satisfied)
    update_run(connection, run)
    return run


def _reaggregate(instance: Instance, history: History, steps: float, clock: Clock) -> None:
    problem, layout = instance.problem, instance.layout
    limits = paper_limits(instance.options, len(instance.points), instance.resolution)
    last = None
    if history.aggregation is not None:
        solutions = history.solution(), history.solution(best=True)
        last = reaggregation.Round(history.length, history.aggregation, *solutions, **history.state, seconds={})
    while steps > 0 and (last is None or last.to_split):
        last = reaggregation.advance(problem, layout, limits, last, Clock() if last is None else clock)
        history.write(
            Version(
                last.aggregation,
                last.solution,
                finished=not last.to_split,
                is_best=last.best is last.solution,
                seconds=last.seconds,
                state={"to_split": last.to_split, "reach": last.reach},
            )
        )
        steps -= 1


def _alex(instance: Instance, history: History, _steps: float, _clock: Clock) -> None:
    watch = Stopwatch()
    with watch("phase_1"):
        known = alex(instance.problem, Clock())
    history.write(
        Version(
            Aggregation.singletons(len(instance.points)),
            known.best,
            finished=True,
            lower_bound=known.lower_bound,
            proven_levels=1,
            proofs=[_proof(known)],
            seconds=watch.seconds,
            state={"critical": known.critical},  # they spare `verify` a search for them
        )
    )


def _certify(instance: Instance, history: History, steps: float, clock: Clock) -> None:
    saved = certified_state.load(history.state, instance.problem, history.solution()) if history.length else None
    certifier = Certifier(instance.problem, saved, instance.options.levels_to_prove, clock, instance.standard)

    def save() -> None:
        nonlocal saved
        assert certifier.state is not None
        with undisturbed():
            history.write(_certified_version(instance, history, certifier, certifier.state))
            saved = certifier.state

    try:
        while steps > 0:
            certifier.advance()
            save()
            if certifier.out_of_time and not certifier.finished:
                raise OutOfTime
            steps = 0 if certifier.finished else steps - 1
    except KeyboardInterrupt:
        if certifier.state is not saved:
            save()
        raise


def _certified_version(instance: Instance, history: History, certifier: Certifier, state: Certified) -> Version:
    known, proofs = state.known, [_proof(state.known)]
    if instance.standard is not None and state.count_proven and known.best.sites:
        beyond = instance.first_step_beyond(instance.standard)
        proofs.append(Proof(len(known.best.sites) - 1, beyond, known.critical[: state.count_witnesses]))
    critical = instance.points.searchsorted(instance.customers[list(known.critical)]).tolist()
    return Version(
        around(history.aggregation, critical, instance.xy, len(instance.points)),
        known.best,
        certifier.finished,
        lower_bound=known.lower_bound,
        proven_levels=state.proven_levels,
        optimal=state.optimal,
        proofs=proofs,
        seconds=certifier.watch.seconds,
        state=certified_state.dump(state),
    )


def _add_bound(instance: Instance, run_id: int, clock: Clock) -> None:
    stage(f"Run {run_id}: proving a bound on the largest distance")
    history = History(instance, run_id)
    best = history.solution(best=True) if history.length else first_solution(instance.problem)
    history.add_proof(_proof(bound_maximum(instance.problem, best, clock)))


def _proof(known: Knowledge) -> Proof:
    return Proof(len(known.best.sites), known.lower_bound, known.critical[: known.witnesses])
