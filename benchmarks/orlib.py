"""OR-Library's graphs, matrix to answer, against spopt's PCenter with the same solver."""

import importlib.util
import multiprocessing
import os
import statistics
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

import pgfairloc
from benchmarks.harness import Bench

#: spopt is stopped after this many seconds or, but for the smallest graphs, once it has had 100 times our time.
PATIENCE = float(os.environ.get("SPOPT_SECONDS", 300))


def read_graph(path: Path) -> tuple[Any, int]:
    (size, _, p), *edges = np.loadtxt(path, int)
    lengths = np.zeros((size, size))
    for i, j, cost in edges:  # the last of a repeated edge counts
        lengths[i - 1, j - 1] = lengths[j - 1, i - 1] = cost
    return shortest_path(lengths), int(p)


def orlib(bench: Bench) -> Iterator[dict[str, Any]]:
    for line in (bench.data / "orlib" / "optimal_radii.txt").read_text().splitlines():
        name, published = line.split()
        costs, p = read_graph(bench.data / "orlib" / f"{name}.txt")
        times = []
        for _ in range(5):  # one run of some milliseconds is too noisy
            began = time.perf_counter()
            result = pgfairloc.solve_matrix(costs, p, levels=1)
            times.append(time.perf_counter() - began)
        ours = statistics.median(times)
        theirs = ratio = "not installed"
        if importlib.util.find_spec("spopt"):
            limit = PATIENCE if len(costs) <= 100 else min(PATIENCE, 101 * ours)
            seconds = _spopt_seconds(costs, p, limit)
            more = "> " if seconds is None else ""
            theirs, ratio = f"{more}{seconds or limit:.1f}", f"{more}{(seconds or limit) / ours:.0f}"
        right = result.max_distance == result.lower_bound == float(published)
        radius = f"{result.max_distance:.0f}" + ("" if right else f" (published: {published})")
        yield {
            "Graph": name,
            "Vertices": len(costs),
            "p": p,
            "Radius": radius,
            "Ours, s": f"{ours:.3f}",
            "spopt, s": theirs,
            "Ratio": ratio,
        }


def _spopt_seconds(costs: Any, p: int, limit: float) -> float | None:
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run_spopt, args=(costs, p, sender))
    process.start()
    sender.close()
    try:
        receiver.recv()  # its imports are not timed
        return float(receiver.recv()) if receiver.poll(limit) else None
    finally:
        process.kill()
        process.join()


def _run_spopt(costs: Any, p: int, sender: Connection) -> None:
    import pulp
    from spopt.locate import PCenter

    sender.send("ready")
    began = time.perf_counter()
    PCenter.from_cost_matrix(costs, p_facilities=p).solve(pulp.HiGHS(msg=False), results=False)
    sender.send(time.perf_counter() - began)
