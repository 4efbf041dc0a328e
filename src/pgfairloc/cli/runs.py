"""Commands that make runs, and commands that read them."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pgfairloc import limits
from pgfairloc.cli import views
from pgfairloc.cli.common import Dsn, Json, Overwrite, RegionName, Resolution, RunId, open_database, parse_levels
from pgfairloc.cli.console import print_json, printable
from pgfairloc.cli.groups import Reading, Routing, SiteColumns, grouped
from pgfairloc.cli.question import Bound, LevelsText, Question, TimeLimit, Travel
from pgfairloc.errors import InputError, PgfairlocError
from pgfairloc.progress import stage

if TYPE_CHECKING:
    from pgfairloc.api import Database

app = typer.Typer()

P = Annotated[int | None, typer.Option("-p", help="The number of new facilities.")]
MaxDistance = Annotated[
    float | None, typer.Option(help="In place of -p: the fewest facilities that bring everyone this near.")
]


@app.command()
@grouped
def solve(
    region: RegionName,
    p: P = None,
    *,
    max_distance: MaxDistance = None,
    question: Question,
    routing: Routing,
    as_json: Json = False,
) -> None:
    """Find fair sites: start, then iterate."""
    with routing.open() as database:
        _iterate(database, database.start(region, p, max_distance=max_distance, **question.keywords()), as_json)


@app.command()
@grouped
def start(
    region: RegionName,
    p: P = None,
    *,
    max_distance: MaxDistance = None,
    question: Question,
    routing: Routing,
    as_json: Json = False,
) -> None:
    """Create a run, without solving it."""
    with routing.open() as database:
        run_id = database.start(region, p, max_distance=max_distance, **question.keywords())
    if as_json:
        print_json({"run_id": run_id})
    else:
        print(f"Created run {run_id}. Solve it with: pgfairloc iterate --run-id {run_id}")


@app.command()
@grouped
def iterate(
    run_id: RunId,
    steps: Annotated[int | None, typer.Option(help="Stop after this many iterations.")] = None,
    levels: LevelsText = None,
    time_limit: TimeLimit = None,
    bound: Bound = False,
    *,
    routing: Routing,
    as_json: Json = False,
) -> None:
    """Carry a run on from its last stored iteration."""
    with routing.open() as database:
        _iterate(
            database, run_id, as_json, steps=steps, levels=parse_levels(levels), time_limit=time_limit, bound=bound
        )


def _iterate(database: "Database", run_id: int, as_json: bool, **options: Any) -> None:
    try:
        views.result(database.iterate(run_id, **options), as_json)
    except KeyboardInterrupt:
        try:
            views.result(database.result(run_id), as_json)
        except PgfairlocError:  # the interrupt cost us the connection
            stage(f"`pgfairloc iterate --run-id {run_id}` carries the run on")
        raise


@app.command()
@grouped
def evaluate(
    region: RegionName,
    sites: Annotated[str, typer.Option(metavar="FILE", help="The facilities to score.")],
    direction: Travel = "to-facility",
    resolution: Resolution = None,
    *,
    columns: SiteColumns,
    reading: Reading,
    dsn: Dsn = None,
    as_json: Json = False,
) -> None:
    """Score today's facilities, or anyone's proposal, and store that as a run."""
    file = reading.file(sites, **columns.by_role())
    with open_database(dsn) as database:
        views.result(database.evaluate(region, file, direction=direction, resolution=resolution), as_json)


@app.command()
@grouped
def sweep(
    region: RegionName,
    p: Annotated[str, typer.Option("-p", metavar="RANGE", help="The numbers of facilities, such as 5..20 or 5,10,20.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write the chart and table as an HTML page.")
    ] = None,
    overwrite: Overwrite = False,
    *,
    question: Question,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    routing: Routing,
    as_json: Json = False,
) -> None:
    """How many do we need? One run for each p, and the worst distance against p."""
    from pgfairloc.output import HTML, require_writable

    counts = _counts(p)
    if output is not None:
        require_writable(output, overwrite, HTML)
    with routing.open() as database:
        results = database.sweep(region, counts, scheduler=scheduler, **question.keywords())
        if output is not None:
            stage(f"Wrote {database.sweep_report([each.run_id for each in results], output, overwrite=overwrite)}")
    if as_json:
        print_json([each.to_dict() for each in results])
    else:
        views.sweep(results)


def _counts(text: str) -> list[int]:
    counts: list[int] = []
    for part in text.split(","):
        found = re.fullmatch(r"\s*(\d{1,9})\s*(?:(?:\.\.|-)\s*(\d{1,9})\s*)?", part)
        if not found or int(found[2] or found[1]) < int(found[1]):
            raise InputError(f"-p cannot be {text!r}.", "give a rising range such as 5..20, or a list such as 5,10,20.")
        counts += range(int(found[1]), int(found[2] or found[1]) + 1)[: limits.MOST_SWEEP_RUNS + 1]
    return counts


@app.command()
def show(run_id: RunId, dsn: Dsn = None, as_json: Json = False) -> None:
    """Show a run's result, with its sites and what is proven."""
    with open_database(dsn) as database:
        views.result(database.result(run_id), as_json)


@app.command()
def history(run_id: RunId, dsn: Dsn = None, as_json: Json = False) -> None:
    """Show a run's iterations."""
    with open_database(dsn) as database:
        iterations, unit = database.history(run_id), database.result(run_id).unit
    if as_json:
        print_json([each.to_dict() for each in iterations])
    else:
        views.history(iterations, unit)


@app.command()
def compare(
    baseline: Annotated[int, typer.Argument(metavar="BASELINE", help="The run to compare with.")],
    run: Annotated[int, typer.Argument(metavar="RUN", help="The run to judge.")],
    dsn: Dsn = None,
    as_json: Json = False,
) -> None:
    """Say which of two runs is fairer, and who is better and worse off."""
    with open_database(dsn) as database:
        comparison = database.compare(baseline, run)
        if as_json:
            print_json(comparison.to_dict())
        else:
            views.comparison(comparison, database.result(baseline), database.result(run))


@app.command()
@grouped
def verify(
    run_id: RunId,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the bound's model, as .lp or .mps, for any solver.")
    ] = None,
    overwrite: Overwrite = False,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up on the proofs after this long; they then fail.")
    ] = None,
    *,
    routing: Routing,
    as_json: Json = False,
) -> None:
    """Recompute a run's figures from the stored network, and prove its claims again with a plain model."""
    with routing.open() as database:
        verification = database.verify(run_id, write_model=write_model, overwrite=overwrite, time_limit=time_limit)
    if write_model is not None:
        stage(f"Wrote {write_model}: the bound holds if a solver finds that model infeasible")
    if as_json:
        print_json(verification.to_dict())
    else:
        for check in verification.checks:
            print(f"{'ok' if check.ok else 'FAILED':<6}  {printable(check.detail)}")
    if not verification.ok:
        raise PgfairlocError(
            f"run {run_id} did not pass verification.", "do not rely on it; each failed check says why."
        )
