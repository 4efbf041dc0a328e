"""A region and a run's sites, in the solver's terms.

DPs are the region's reachable demand points, and customers are those with people, both in point order. Sites are
the user's, followed by the region's own candidates unless the user gave any.
"""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
import shapely

from pgfairloc.arrays import Floats, Ints
from pgfairloc.db.arrays import fetch_arrays
from pgfairloc.db.connection import scalar
from pgfairloc.errors import InfeasibleError, InputError, plural, some
from pgfairloc.figures import change_figures, detours, plan_figures, radius_asked, stage_figures, standing_figures
from pgfairloc.options import Options
from pgfairloc.planning import explaining, require_enough_candidates, with_changes
from pgfairloc.rounding import Rounding
from pgfairloc.routing.measure import Measurer
from pgfairloc.routing.spots import Spots
from pgfairloc.runs.sites import Site
from pgfairloc.runs.worst import describe_points, find_worst
from pgfairloc.solver.aggregation import Layout
from pgfairloc.solver.clock import Clock
from pgfairloc.solver.dispatch import engine_for
from pgfairloc.solver.distances import EVERYWHERE, Distances
from pgfairloc.solver.engine import Stage, Standing, Task
from pgfairloc.solver.evaluation import as_used
from pgfairloc.solver.problem import Problem, Solution
from pgfairloc.solver.refusals import TooFewSites
from pgfairloc.units import shown, steps_per_unit, to_distance, to_steps

#: A short list of candidates is offered whole to every aggregated problem.
_SHORT_LIST = 1000
#: With this many ticks to a step, rounding each edge to whole ticks moves a path by a small part of a step.
_LEAST_TICKS_PER_STEP = 100
_PLACES_BEYOND = 5

_POINTS = """
SELECT array_agg(point_no), array_agg(weight), array_agg(coalesce(vertex, -1)), array_agg(coalesce(access_cost, 0)),
       array_agg(is_demand), array_agg(is_candidate), array_agg(coalesce(zone_no, 0)),
       array_agg(coalesce(component, 0)), array_agg(coalesce(ST_X(geom), 'NaN')), array_agg(coalesce(ST_Y(geom), 'NaN'))
FROM point WHERE region_id = %s
"""

_COSTS = """
FROM (SELECT unnest(ARRAY[cost, reverse_cost]) AS cost FROM edge WHERE region_id = %(region)s
      UNION ALL SELECT access_cost FROM point WHERE region_id = %(region)s
      UNION ALL SELECT unnest(costs) FROM matrix_row WHERE region_id = %(region)s) costs
WHERE cost > 0
"""
_WHOLE_TICKS = f"SELECT coalesce(bool_and(abs(cost * %(scale)s - round(cost * %(scale)s)) < 1e-6), true) {_COSTS}"
_WHOLE_UNITS = f"SELECT NOT EXISTS (SELECT {_COSTS} AND cost <> round(cost))"


class Instance:
    """It serves every question that differs from `options` only in p, --farthest, or how much is to be proven."""

    def __init__(self, measurer: Measurer, options: Options, sites: Sequence[Site]) -> None:
        self.connection, self.region, self.router = measurer.connection, measurer.region, measurer.router
        self._measurer, self._options, self.given = measurer, options, sites
        self._near: dict[str | None, str | None] = {}
        self.resolution = options.resolution or self.region.resolution
        self._rounding = Rounding.of(self.resolution, options.standard_for_all, self.region.ticks_per_unit)
        [(numbers, *columns)] = fetch_arrays(self.connection, _POINTS, [self.region.region_id])
        order = np.argsort(numbers)
        (self._weight, self._vertex, self._access, is_demand, is_candidate, self._zone, self._component, x, y) = (
            column[order] for column in columns
        )
        self.points: Ints = np.flatnonzero(is_demand & (self._vertex >= 0))
        self.customers: Ints = self.points[self._weight[self.points] > 0]
        self._xy = xy = np.column_stack((x, y))
        self.xy: Floats | None = xy[self.points] if np.isfinite(xy[self.points]).all() else None

        own = np.array([-1 if site.point_no is None else site.point_no for site in sites], np.int64)
        self._all_existing = all(site.is_existing for site in sites)
        self.site_points: Ints = (
            np.concatenate((own, np.setdiff1d(np.flatnonzero(is_candidate), own))) if self._all_existing else own
        )
        problem = Problem(
            self._distances(self.customers, self._rounding),
            self._weight[self.customers],
            len(self.site_points),
            0,
            tuple(number for number, site in enumerate(sites) if site.is_existing),
            None if self.xy is None else xy[self.customers],
            options.solver,
            self._sites.xy if np.isfinite(self._sites.xy).all() else None,
            self._grain() if options.objective == "mean" else 1,
        )
        rooms = np.full(problem.site_count, np.nan)
        rooms[: len(sites)] = [np.nan if site.capacity is None else site.capacity for site in sites]
        problem = with_changes(problem, options, [number for number, site in enumerate(sites) if site.is_fixed], rooms)
        self.problem = problem.with_p(problem.least_p + (options.p or 0))

    def _grain(self) -> int:
        """Whole costs give whole distances, unless a site stands in the middle of an edge."""
        steps = steps_per_unit(self.resolution)
        if steps == 1 or self.region.kind == "points" or self._sites.places:
            return 1
        return steps if scalar(self.connection, _WHOLE_UNITS, {"region": self.region.region_id}) else 1

    @property
    def standard(self) -> int | None:
        return self._rounding.standard

    def task(self, options: Options, clock: Clock | None = None, seed: Sequence[int] | None = None) -> Task:
        problem = self.problem.with_p(self.problem.least_p + (options.p or 0))
        return Task(problem, options, self.resolution, self.standard, lambda: self._layout, clock or Clock(), seed)

    def first_step_beyond(self, radius: int) -> int:
        """The least that a trip beyond `radius` rounds to. A standard may lie inside its last step."""
        if radius == self.standard and self._options.max_distance is not None:
            radius = to_steps(self._options.max_distance, self.resolution)
        return radius + 1

    def candidates_among(self, numbers: Sequence[int]) -> list[int]:
        return [each for each in numbers if 0 <= each < self.problem.site_count and each not in self.problem.existing]

    def distance(self, steps: int) -> float:
        return to_distance(steps, self.resolution)

    def figures(self, steps: Ints, weights: Ints, kappa: float | None = None) -> dict[str, Any]:
        """An iteration's columns that sum up these distances."""
        return plan_figures(steps, weights, self._options, self.resolution, kappa)

    @cached_property
    def today(self) -> Solution | None:
        """How all the existing facilities serve, if the run may give some up."""
        return as_used(self.problem, self.problem.movable) if self._options.relocates else None

    def plan_figures(self, plan: Solution, today: Solution | None, kappa: float | None) -> dict[str, Any]:
        figures = self.figures(*plan.by_trip(self.problem.weights), kappa)
        return figures | change_figures(self.problem, plan, today, self.resolution)

    def stage(self, stage: Stage | None) -> dict[str, Any]:
        return stage_figures(stage, self._options, self.resolution)

    def standing(self, standing: Standing | None) -> dict[str, Any]:
        return standing_figures(standing, self._options, self.resolution)

    def farthest_beyond(self, plan: Solution) -> list[dict[str, Any]] | None:
        """The column `beyond`."""
        steps, people = plan.by_trip(self.problem.weights)
        radius = radius_asked(steps, people, self._options, self.resolution)
        return None if radius is None else self._hardest_hit(plan, steps - radius)

    def displaced(self, plan: Solution) -> list[dict[str, Any]] | None:
        """The column `displaced`."""
        if plan.trips is None:
            return None
        extra = detours(self.problem, plan)
        return self._hardest_hit(plan, np.where((extra > 0) & (plan.trips.site < 0), EVERYWHERE, extra))

    def _hardest_hit(self, plan: Solution, excess: Ints) -> list[dict[str, Any]]:
        """The places of the few trips with the most excess, of those that have any."""
        customer, steps, people = plan.portions(self.problem.weights)
        hit = np.flatnonzero(excess > 0)
        hit = hit[np.lexsort((-people[hit], -excess[hit]))][:_PLACES_BEYOND]
        places = describe_points(self.connection, self.region, self.customers[customer[hit]].tolist())
        return [
            place | {"people": count, "distance": self.distance(far) if far <= EVERYWHERE else None}
            for place, count, far in zip(places, people[hit].tolist(), steps[hit].tolist(), strict=True)
        ]

    def worst(self, plan: Solution) -> tuple[dict[str, Any], list[tuple[Any, ...]]]:
        """An iteration's columns about those who decide, and its rows for the table `worst_place`, less their key."""
        customer, steps, people = plan.portions(self.problem.weights)
        served = np.flatnonzero(steps <= EVERYWHERE)
        points, steps = self.customers[customer[served]], steps[served]
        worst = find_worst(steps, people[served], None if self.xy is None else self._xy[points])
        without = None if worst.next_farthest is None else self.distance(int(steps[worst.next_farthest]))
        points, steps = points[worst.farthest].tolist(), steps[worst.farthest].tolist()
        names = [each["near"] for each in describe_points(self.connection, self.region, points)]
        rows = zip(count(1), points, map(self.distance, steps), worst.deciding, names)
        return {"people_deciding": worst.people_deciding, "max_without": without}, list(rows)

    def unrounded_distances(self) -> Distances:
        """In whole ticks."""
        return self._distances(self.customers, Rounding(1))

    @cached_property
    def _layout(self) -> Layout:
        if self.xy is None:
            raise InputError(
                f"the method {self._options.method} aggregates by position, "
                f"and region {self.region.name!r} has no coordinates.",
                "load it with a points file that has lon and lat (or x and y) columns, or use --method certified.",
            )
        site = np.full(len(self._weight) + 1, -1)  # the spare entry takes the sites that are not points
        candidates = np.flatnonzero(self.problem.is_candidate)
        if self._all_existing or len(candidates) > _SHORT_LIST:
            site[self.site_points[candidates]] = candidates
        zone = self._zone.astype(np.int64) * (self._component.max() + 1) + self._component
        position = np.full(len(self._weight) + 1, -1)
        position[self.points] = np.arange(len(self.points))
        return Layout(
            self.xy,
            self._weight[self.points],
            zone[self.points],
            site[self.points],
            position[self.site_points],
            self._distances(self.points, self._rounding),
        )

    def check(self, options: Options) -> None:
        """Refuse a question that has no answer, and say why."""
        require_enough_candidates(options, int(self.problem.is_new.sum()))
        if self.region.kind == "matrix" and options.direction != "to-facility":
            raise InputError("--direction does not apply to a matrix.", "load the matrix with the costs that you mean.")
        if (finest := self.finest_resolution()) > self.resolution:
            raise InputError(
                f"the resolution {self.resolution:g} is too fine for costs this large: they add up to so much that "
                f"each is rounded to {1 / self.region.ticks_per_unit:g}.",
                f"give --resolution {shown(finest, '').replace(',', '')} or more. If a huge cost means closed, load "
                f"the region again without it.",
            )
        with self._explaining(options):
            try:
                engine_for(self.task(options)).require_answer()
            except TooFewSites:
                if not options.relocates:
                    self._require_a_site_per_island(options.p or 0)
                raise

    def finest_resolution(self) -> float:
        """The resolution below which rounding the stored costs to ticks could change an answer."""
        tick = 1 / self.region.ticks_per_unit
        ticks_needed = _LEAST_TICKS_PER_STEP if self.region.has_network else 1  # only a network adds ticks up
        finest = 10.0 ** round(math.log10(tick * ticks_needed))
        if finest <= self.resolution or self.region.kind == "points":
            return finest
        given = {"region": self.region.region_id, "scale": self.region.ticks_per_unit}
        exact = scalar(self.connection, _WHOLE_TICKS, given)
        return 10.0 ** round(math.log10(tick / 100)) if exact else finest  # any finer, and steps outgrow 64 bits

    def _explaining(self, options: Options) -> AbstractContextManager[None]:
        def names(customers: Sequence[int]) -> list[str]:
            places = describe_points(self.connection, self.region, self.customers[list(customers)].tolist())
            return [repr(each["point_id"]) + f" ({each['near']})" * bool(each["near"]) for each in places]

        def nearest() -> Ints:
            plain = self._distances(self.customers, Rounding(self._rounding.step))
            return plain.nearest(np.arange(self.problem.site_count))

        return explaining(
            replace(options, resolution=self.resolution), self.region.unit, self.problem.weights, names, nearest
        )

    def facilities(self, new: Sequence[int]) -> list[tuple[str, int, str | None, bool, str, str | None, int | None]]:
        """Rows for the table `facility`. An id that several share is told apart by the demand point, or a number."""
        numbers = sorted([*self.problem.existing, *new])
        described = self._describe(self.site_points[numbers])
        sites = [
            self.given[number] if number < len(self.given) else Site(point_id, name, False, place, None, geom)
            for number, (point_id, name, place, geom) in zip(numbers, described, strict=True)
        ]
        uses = Counter(site.site_id for site in sites if not site.is_existing)
        uses.update(site.site_id for site in self.given[: len(self.problem.existing + self.problem.movable)])
        for_all = self._options.capacity if isinstance(self._options.capacity, int) else None
        rows = []
        for number, site, (point_id, *_) in zip(numbers, sites, described, strict=True):
            label = site.site_id
            while not site.is_existing and uses[label] > (label == site.site_id):
                label = f"{label}/{point_id if point_id not in (None, label) else 'new'}"
            uses[label] += label != site.site_id
            capacity = for_all if site.capacity is None else site.capacity
            rows.append((label, number, site.name, site.is_existing, site.place, site.geom, capacity))
        return rows

    def whereabouts(self, geoms: Sequence[str | None]) -> list[str | None]:
        """The column `near`, for facilities with these geometries."""
        if self.region.kind == "osm" and (fresh := [each for each in geoms if each not in self._near]):
            query = "SELECT spot, place_name(%s::integer, spot::geometry) FROM unnest(%s::text[]) spot"
            self._near.update(self.connection.execute(query, [self.region.region_id, fresh]).fetchall())
        return [self._near.get(each) for each in geoms]

    def _describe(self, points: Ints) -> list[tuple[str, str | None, str, str | None]]:
        return self.connection.execute(
            """SELECT p.point_id, p.name, as_place(p)::text, p.geom::text
               FROM unnest(%s::integer[]) WITH ORDINALITY u(number, n)
               LEFT JOIN point p ON (p.region_id, p.point_no) = (%s, number) ORDER BY n""",
            [points.tolist(), self.region.region_id],
        ).fetchall()

    def _require_a_site_per_island(self, p: int) -> None:
        waiting = self.customers[self.problem.evaluate(()).distance > EVERYWHERE]
        waiting = waiting[np.argsort(-self._weight[waiting], kind="stable")]
        islands = waiting[np.unique(self._component[waiting], return_index=True)[1]]
        if len(islands) > p:
            places = describe_points(self.connection, self.region, islands.tolist())
            names = [each["zone"] or f"around {each['near'] or each['point_id']!r}" for each in places]
            other = ", load with --ferries if any link them, or load one island with --boundary"
            other *= self.region.kind == "osm"
            raise InfeasibleError(
                f"{plural(p, 'facility', 'facilities')} cannot serve {len(islands)} separate road "
                f"networks ({some(names)}).",
                f"use -p {len(islands)} or more{other}.",
            )

    @cached_property
    def _sites(self) -> Spots:
        loose = {number: site for number, site in enumerate(self.given) if site.point_no is None}
        sites = self._spots(self.site_points)
        sites.xy[list(loose)] = shapely.get_coordinates(shapely.from_wkb([site.geom for site in loose.values()]))
        return replace(sites, places={number: site.place for number, site in loose.items()})

    def _distances(self, points: Ints, rounding: Rounding) -> Distances:
        inbound = self._options.direction == "to-facility"
        return self._measurer.distances(self._spots(points), self._sites, rounding, inbound)

    def _spots(self, points: Ints) -> Spots:
        return Spots(points, self._vertex[points], self._access[points], self._xy[points])
