"""What a run says is proven, proven again with the plain model."""

import zlib
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select

from pgfairloc import tables
from pgfairloc.errors import InputError, plural
from pgfairloc.options import Options
from pgfairloc.progress import stage
from pgfairloc.routing.chains import chains_match_edges
from pgfairloc.runs.instance import Instance
from pgfairloc.runs.results import Result
from pgfairloc.runs.sum_claims import SumClaims, Verdict
from pgfairloc.solver.clock import Clock, OutOfTime
from pgfairloc.solver.critical import worst_served
from pgfairloc.solver.engine import Engine
from pgfairloc.solver.objective import fairer, levels
from pgfairloc.solver.plain import Allowance, PlainModel, to_beat
from pgfairloc.units import shown, to_steps

# Each level's model holds those before it, and is harder. The first is always solved, and more until a limit is passed.
_MOST_LEVELS = 25
_MOST_WORK = 3_000_000  # the sum of each model's pairs of a row and a site, times its level


class Claims:
    """The proofs of a result, whose row of the table `iteration` is `stored`."""

    def __init__(
        self, instance: Instance, options: Options, engine: Engine, result: Result, stored: dict[str, Any], clock: Clock
    ) -> None:
        self._engine, self._options = engine, options
        self._instance, self._result, self._state, self._clock = instance, result, stored["state"], clock
        self._problem, self._p = instance.problem, result.p or 0
        self._plan = instance.problem.evaluate(instance.candidates_among(stored["sites"]))
        self._covers: dict[str, tuple[int, int]] = {}  # each a number of sites, and a radius that they cannot meet
        if result.lower_bound:
            self._covers["bound"] = self._p, to_steps(result.lower_bound, result.resolution) - 1
        if result.fewest_proven and self._p and instance.standard is not None:
            self._covers["fewest"] = self._p - 1, instance.standard

    def recheck(self) -> Iterator[tuple[str, bool, str]]:
        """The name of each claim, whether it holds, and why."""
        checks: dict[str, Callable[[], Verdict]] = {
            name: partial(self._no_cover, *claim) for name, claim in self._covers.items()
        }
        if self._result.proven_levels or self._result.optimal or self._state.get("proven_levels"):
            checks["levels"] = self._levels
        try:
            evidence = self._engine.evidence(self._state)
        except (KeyError, TypeError, ValueError, AttributeError, zlib.error):
            evidence = None
            yield "objective_bound", False, "the stored certificate cannot be read"
        if evidence is not None:
            checks |= SumClaims(self._instance, self._options, self._result, self._plan, evidence, self._clock).checks()
        for name, check in checks.items():
            try:
                yield (name, *(check() if self._fault is None else (False, f"{self._fault}, so no proof counts")))
            except OutOfTime:
                yield name, False, f"the check of the {name} was not finished within the time limit"

    def write_model(self, path: Path) -> None:
        """The model that is infeasible if the bound holds."""
        claim = next(iter(self._covers.values()), None)
        if claim is None and self._options.is_sum:
            raise InputError(
                f"the bound of {self._options.asked} is checked by arithmetic, so there is no model to write.",
                "leave out --write-model.",
            )
        if claim is None or (customers := self._witnesses(*claim)) is None:
            raise InputError(
                f"run {self._result.run_id} has no stored proof of a bound above 0, so there is no model to write.",
                "leave out --write-model; `pgfairloc iterate --bound` proves a bound for v1, v2 and alex.",
            )
        PlainModel(self._problem, claim[0], customers, [Allowance(claim[1], 0)]).write(path, self._instance.customers)

    @cached_property
    def _fault(self) -> str | None:
        if not chains_match_edges(self._instance.connection, self._instance.region):
            return "the chains that were searched differ from the edges"
        if self._instance.finest_resolution() > self._instance.resolution:
            return "the region's costs are stored too coarsely for this resolution"
        return None

    def _witnesses(self, count: int, radius: int) -> list[int] | None:
        instance, proof = self._instance, tables.certificate.c
        least = instance.distance(instance.first_step_beyond(radius))
        query = select(proof.customers).order_by(proof.lower_bound).limit(1)
        query = query.where(proof.run_id == self._result.run_id, proof.site_count == count, proof.lower_bound >= least)
        found = instance.connection.core.scalar(query)
        if found is None or not np.isin(found, instance.customers).all():
            return None
        return list(instance.customers.searchsorted(np.array(found)).tolist())

    def _no_cover(self, count: int, radius: int) -> Verdict:
        within = self._result.standard if count < self._p else None
        claim = (
            f"{plural(count, 'new site')} cannot bring everyone within "
            f"{shown(self._instance.distance(radius) if within is None else within, self._result.unit)}"
        )
        if (customers := self._witnesses(count, radius)) is None:
            return False, f"no stored customers show that {claim}"
        witnesses = plural(len(customers), "critical customer")
        stage(f"Solving the covering model of {witnesses}")
        proven = PlainModel(self._problem, count, customers, [Allowance(radius, 0)]).solve(self._clock) is None
        return proven, f"{witnesses} {'show' if proven else 'do not show'} that {claim}"

    def _levels(self) -> Verdict:
        claimed, unit = self._result.proven_levels, self._result.unit
        distances, people = levels(self._plan.distance, self._problem.weights)
        if not self._engine.backs(self._plan, self._state, claimed, self._result.optimal):
            every = ", which is all of them" * self._result.optimal
            return False, f"the stored proof does not support {plural(claimed, 'proven level')}{every}"

        customers = self._witnesses(self._p, self._plan.maximum - 1) or []
        customers = list(dict.fromkeys([*customers, *self._state.get("critical", ())]))
        done = work = 0
        while done < min(claimed, _MOST_LEVELS) and work < _MOST_WORK:
            done += 1
            stage(f"Solving the model of level {done}")
            allowances = to_beat(distances[:done].astype(np.int64), people[:done].astype(np.int64))
            unbeaten, size = self._unbeaten(customers, allowances)
            if not unbeaten:
                where = f"level {done} ({shown(self._instance.distance(int(distances[done - 1])), unit)})"
                return False, f"another choice of sites is fairer than this one, at {where} or before"
            work += size * done
        farthest = f"no choice of sites has fewer than {plural(int(people[0]), 'person', 'people')} at the maximum"
        rest = f"; the other {claimed - done:,} are counted in the stored proof, not solved again" * (claimed > done)
        return True, f"{farthest}: {plural(done, 'level is', 'levels are')} proven again{rest}"

    def _unbeaten(self, customers: list[int], allowances: list[Allowance]) -> tuple[bool, int]:
        """Whether no plan meets `allowances`, and the model's size. Those whom a rival fails join `customers`."""
        problem, nearest = self._problem, allowances[-1].radius
        newcomers = np.flatnonzero(self._plan.distance > nearest).tolist()
        while True:
            customers += sorted(set(newcomers) - set(customers))
            model = PlainModel(problem, self._p, customers, allowances)
            if (sites := model.solve(self._clock)) is None:
                return True, model.pairs
            rival = problem.evaluate(sites).distance
            failed = rival > nearest
            failed[customers] = False
            if fairer(rival, self._plan.distance, problem.weights) or not failed.any():
                return False, model.pairs
            newcomers = worst_served(problem, rival, failed)
