"""pgfairloc check: can I trust this plan?"""

import textwrap

import typer

from pgfairloc.cli import sections
from pgfairloc.cli.common import Dsn, Json, RunId, open_database
from pgfairloc.cli.console import print_json, printable
from pgfairloc.progress import warn

app = typer.Typer()

_SHOWN = 10  # findings of one kind


@app.command(rich_help_panel=sections.READ)
def check(run_id: RunId, dsn: Dsn = None, as_json: Json = False) -> None:
    """Can I trust this plan? Who decides the maximum, and what is suspect in the data."""
    with open_database(dsn) as database:
        review = database.check(run_id)
    for note in review.notes:
        warn(note)
    if as_json:
        print_json(review.to_dict())
        return
    print(printable(review.summary))
    for same in review.by_kind():
        lines = [
            each.fact + ("" if each.lat is None else f" [{each.lat:.5f}, {each.lon:.5f}]") for each in same[:_SHOWN]
        ]
        lines += [f"{len(same) - _SHOWN:,} more; --json lists them."] * (len(same) > _SHOWN)
        lines += [f"Mend: {mend}" for mend in dict.fromkeys(each.mend for each in same)]
        print(f"\n{same[0].title}\n" + textwrap.indent("\n".join(map(printable, lines)), "  "))
    if not review.findings:
        print("\nNothing suspect was found.")
