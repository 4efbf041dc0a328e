"""A region and a run's sites, in the solver's terms.

DPs are the region's reachable demand points, and customers are those with people, both in point order. Sites are
the user's, followed by the region's own candidates unless the user gave any.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pgfairloc.arrays import Floats, Ints
from pgfairloc.db.arrays import fetch_arrays
from pgfairloc.db.connection import Connection
from pgfairloc.errors import InfeasibleError, InputError, plural, some
from pgfairloc.options import Options
from pgfairloc.planning import explaining, require_enough_candidates
from pgfairloc.runs.network import Ends, NetworkDistances
from pgfairloc.runs.router import Router
from pgfairloc.runs.sites import Site
from pgfairloc.solver.covering import TooFewSites, first_solution, require_reach
from pgfairloc.solver.distances import EVERYWHERE, Distances, MatrixDistances
from pgfairloc.solver.problem import Problem
from pgfairloc.solver.reaggregation import Layout
from pgfairloc.units import to_distance, to_steps

#: A short list of candidates is offered whole to every aggregated problem.
_SHORT_LIST = 1000

_POINTS = """
SELECT array_agg(point_no), array_agg(weight), array_agg(coalesce(vertex, -1)), array_agg(coalesce(access_cost, 0)),
       array_agg(is_demand), array_agg(is_candidate), array_agg(coalesce(zone_no, 0)),
       array_agg(coalesce(component, 0)), array_agg(coalesce(ST_X(geom), 'NaN')), array_agg(coalesce(ST_Y(geom), 'NaN'))
FROM point WHERE region_id = %s
"""


class Instance:
    def __init__(self, connection: Connection, router: Router, options: Options, sites: Sequence[Site]) -> None:
        self.connection, self.router, self.region = connection, router, router.region
        self.options, self.given = options, sites
        self.resolution = options.resolution or self.region.resolution
        [(numbers, *columns)] = fetch_arrays(connection, _POINTS, [self.region.region_id])
        order = np.argsort(numbers)
        (self._weight, self._vertex, self._access, is_demand, is_candidate, self._zone, self._component, x, y) = (
            column[order] for column in columns
        )
        self.points: Ints = np.flatnonzero(is_demand & (self._vertex >= 0))
        self.customers: Ints = self.points[self._weight[self.points] > 0]
        xy = np.column_stack((x, y))
        self.xy: Floats | None = xy[self.points] if np.isfinite(xy[self.points]).all() else None

        own = np.array([-1 if site.point_no is None else site.point_no for site in sites], np.int64)
        self._all_existing = all(site.is_existing for site in sites)
        self.site_points: Ints = (
            np.concatenate((own, np.setdiff1d(np.flatnonzero(is_candidate), own))) if self._all_existing else own
        )
        self.problem = Problem(
            self._distances(self.customers),
            self._weight[self.customers],
            len(self.site_points),
            options.p or 0,
            tuple(number for number, site in enumerate(sites) if site.is_existing),
            None if self.xy is None else xy[self.customers],
            options.solver,
        )

    @property
    def standard(self) -> int | None:
        return None if self.options.max_distance is None else to_steps(self.options.max_distance, self.resolution)

    def distance(self, steps: int) -> float:
        return to_distance(steps, self.resolution)

    @cached_property
    def layout(self) -> Layout:
        if self.xy is None:
            raise InputError(
                f"the method {self.options.method} aggregates by position, "
                f"and region {self.region.name!r} has no coordinates.",
                "load it with a points file that has lon and lat (or x and y) columns, or use --method certified.",
            )
        site = np.full(len(self._weight) + 1, -1)  # the spare entry takes the sites that are not points
        candidates = np.flatnonzero(self.problem.is_candidate)
        if self._all_existing or len(candidates) > _SHORT_LIST:
            site[self.site_points[candidates]] = candidates
        zone = self._zone.astype(np.int64) * (self._component.max() + 1) + self._component
        return Layout(
            self.xy, self._weight[self.points], zone[self.points], site[self.points], self._distances(self.points)
        )

    def check(self, p: int | None) -> None:
        """Refuse a question that has no answer, and say why."""
        options = replace(self.options, p=p)
        require_enough_candidates(options, int(self.problem.is_candidate.sum()))
        if self.region.kind == "matrix" and options.direction != "to-facility":
            raise InputError("--direction does not apply to a matrix.", "load the matrix with the costs that you mean.")
        if self.region.ticks_per_unit * self.resolution < 0.01:
            raise InputError(
                f"the resolution {self.resolution:g} is too fine for costs this large.", "give a coarser --resolution."
            )
        if options.method in ("v1", "v2") or options.initial_size is not None:
            options.sizes(len(self.layout.weights))
        with explaining(options, self.region.unit, self.customer_names):
            if self.standard is not None:
                require_reach(self.problem, self.standard)
                return
            try:
                first_solution(replace(self.problem, p=p or 0))
            except TooFewSites:
                self._require_a_site_per_island(p or 0)
                raise

    def customer_names(self, customers: Sequence[int]) -> list[str]:
        return [repr(point_id) for point_id, *_ in self._describe(self.customers[list(customers)])]

    def facilities(self, new: Sequence[int]) -> list[tuple[str, int, str | None, bool, str, str | None]]:
        """Rows for the table `facility`. An id that several share is told apart by the demand point, or a number."""
        numbers = [*self.problem.existing, *new]
        described = self._describe(self.site_points[numbers])
        sites = [
            self.given[number] if number < len(self.given) else Site(point_id, name, False, place, None, geom)
            for number, (point_id, name, place, geom, _) in zip(numbers, described, strict=True)
        ]
        uses = Counter(site.site_id for site in sites)
        rows = []
        for number, site, (point_id, *_) in zip(numbers, sites, described, strict=True):
            label = site.site_id
            while not site.is_existing and uses[label] > (label == site.site_id):
                label = f"{label}/{point_id if point_id not in (None, label) else 'new'}"
            uses[label] += label != site.site_id
            rows.append((label, number, site.name, site.is_existing, site.place, site.geom))
        return rows

    def _describe(self, points: Ints) -> list[tuple[str, str | None, str, str | None, str | None]]:
        return self.connection.execute(
            """SELECT p.point_id, p.name, (p.point_no, p.vertex, NULL, NULL, p.access_cost)::place::text,
                      p.geom::text, z.name
               FROM unnest(%s::integer[]) WITH ORDINALITY u(number, n)
               LEFT JOIN point p ON (p.region_id, p.point_no) = (%s, number)
               LEFT JOIN zone z USING (region_id, zone_no) ORDER BY n""",
            [points.tolist(), self.region.region_id],
        ).fetchall()

    def _require_a_site_per_island(self, p: int) -> None:
        waiting = self.customers[self.problem.evaluate(()).distance > EVERYWHERE]
        waiting = waiting[np.argsort(-self._weight[waiting], kind="stable")]
        islands = waiting[np.unique(self._component[waiting], return_index=True)[1]]
        if len(islands) > p:
            names = [zone or f"around {point_id!r}" for point_id, *_, zone in self._describe(islands)]
            other = ", or load one island with --boundary" if self.region.kind == "osm" else ""
            raise InfeasibleError(
                f"{plural(p, 'facility', 'facilities')} cannot serve {len(islands)} separate road "
                f"networks ({some(names)}).",
                f"use -p {len(islands)} or more{other}.",
            )

    def _distances(self, points: Ints) -> Distances:
        step = self.region.ticks_per_unit * self.resolution
        if self.region.kind == "matrix":
            return self._matrix(points, step)
        inbound = self.options.direction == "to-facility"
        return NetworkDistances(self.router, self._point_ends(points), self._site_ends, step, inbound)

    def _point_ends(self, points: Ints) -> Ends:
        return Ends(
            points,
            self._vertex[None, points].astype(np.int64),
            np.rint(self._access[None, points] * self.region.ticks_per_unit),
        )

    @cached_property
    def _site_ends(self) -> Ends:
        ends = self._point_ends(self.site_points)
        loose = np.flatnonzero(self.site_points < 0)
        if not loose.size:
            return ends
        vertex = np.repeat(np.maximum(ends.vertex, 0), 2, axis=0)
        toll = np.concatenate((ends.toll, np.full_like(ends.toll, np.inf)))
        toll[:, loose] = np.inf
        for ordinal, anchor, leaving, arriving in self.connection.execute(
            "SELECT * FROM anchors(%s::integer, %s::text[]::place[]) ORDER BY 1, 2",
            [self.region.region_id, [self.given[number].place for number in loose.tolist()]],
        ):
            site, ticks = loose[ordinal - 1], arriving if self.options.direction == "to-facility" else leaving
            if ticks is not None:
                way = int(toll[0, site] < np.inf)
                vertex[way, site], toll[way, site] = anchor, ticks
        return Ends(self.site_points, vertex, toll)

    def _matrix(self, points: Ints, step: float) -> Distances:
        rows = fetch_arrays(
            self.connection,
            "SELECT point_no, sites, costs FROM matrix_row WHERE region_id = %s",
            [self.region.region_id],
        )
        customer_of, site_of = np.full((2, len(self._weight)), -1)
        customer_of[points], site_of[self.site_points] = (np.arange(len(points)), np.arange(len(self.site_points)))
        customer = np.repeat(customer_of[[each[0] for each in rows]], [len(each[1]) for each in rows])
        site, cost = (site_of[np.concatenate([each[1] for each in rows])], np.concatenate([each[2] for each in rows]))
        kept = (customer >= 0) & (site >= 0)
        steps = np.floor(np.rint(cost[kept] * self.region.ticks_per_unit) / step + 0.5).astype(np.int64)
        return MatrixDistances((len(points), len(self.site_points)), customer[kept], site[kept], steps)
