"""OR-Library's graphs, matrix to answer, beside the textbook method and spopt's PCenter, both on HiGHS."""

import importlib.util
import multiprocessing
import os
import statistics
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

import pgfairloc
from benchmarks import textbook
from benchmarks.harness import Bench, Rows, yes
from benchmarks.instances import read_graph

#: spopt is stopped after this many seconds.
PATIENCE = float(os.environ.get("SPOPT_SECONDS", 15))


def orlib(bench: Bench) -> Rows:
    ratios = []
    for line in (bench.data / "orlib" / "optimal_radii.txt").read_text().splitlines():
        name, published = line.split()
        costs, p = read_graph(bench.data / "orlib" / f"{name}.txt")
        runs = [_timed(pgfairloc.solve_matrix, costs, p, levels=1) for _ in range(5)]  # milliseconds are noisy
        ours, result = statistics.median(seconds for seconds, _ in runs), runs[0][1]
        (plain, ends), (started, same) = (
            _timed(textbook.least_maximum, costs, p, greedy_start=each) for each in (False, True)
        )
        radii, spopt = {*ends, *same, result.max_distance, result.lower_bound}, "not installed"
        ratios.append((plain / ours, started / ours))
        if importlib.util.find_spec("spopt"):
            seconds = _spopt_seconds(costs, p, PATIENCE)
            spopt = f"> {PATIENCE:g}" if seconds is None else f"{seconds:.1f}"
        yield {
            "Graph": name,
            "Vertices": len(costs),
            "p": p,
            "Radius": published if radii == {float(published)} else f"{radii}, NOT {published}",
            "Ours, s": f"{ours:.3f}",
            "Bisection, s": f"{plain:.2f}",
            "From a greedy start, s": f"{started:.2f}",
            "spopt, s": spopt,
        }
    plain, started = (round(statistics.median(each), 1) for each in zip(*ratios, strict=True))
    yield {"Median ratio (target 10)": plain, "From a greedy start": started, "Met": yes(plain >= 10)}


def _timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - began, result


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
