"""OR-Library's graphs, matrix to answer, beside the textbook method and spopt's PCenter, both on HiGHS."""

import importlib.util
import multiprocessing
import os
import statistics
import time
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
        times = []
        for _ in range(5):  # one run of some milliseconds is too noisy
            began = time.perf_counter()
            result = pgfairloc.solve_matrix(costs, p, levels=1)
            times.append(time.perf_counter() - began)
        ours, began = statistics.median(times), time.perf_counter()
        radii = {*textbook.least_maximum(costs, p), result.max_distance, result.lower_bound}
        theirs, spopt = time.perf_counter() - began, "not installed"
        ratios.append(theirs / ours)
        if importlib.util.find_spec("spopt"):
            seconds = _spopt_seconds(costs, p, PATIENCE)
            spopt = f"> {PATIENCE:g}" if seconds is None else f"{seconds:.1f}"
        yield {
            "Graph": name,
            "Vertices": len(costs),
            "p": p,
            "Radius": published if radii == {float(published)} else f"{radii}, NOT {published}",
            "Ours, s": f"{ours:.3f}",
            "Textbook, s": f"{theirs:.2f}",
            "Ratio": f"{ratios[-1]:.1f}",
            "spopt, s": spopt,
        }
    yield {"Median ratio (target 10)": round(median := statistics.median(ratios), 1), "Met": yes(median >= 10)}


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
