"""One writer per run, by an advisory lock that ends with its connection."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psycopg

from pgfairloc.db.connection import Connection
from pgfairloc.errors import BusyError

_RUNS = 0x70676662
_PATIENCE = "1500ms"  # long enough for the server to notice that the last holder was killed


def claim_run(connection: Connection, run_id: int, *, until_commit: bool = False) -> None:
    function = "pg_advisory_xact_lock" if until_commit else "pg_advisory_lock"
    try:
        with connection.transaction():
            connection.execute("SELECT set_config('lock_timeout', %s, true)", [_PATIENCE])
            connection.execute(f"SELECT {function}(%s::integer, %s::integer)", [_RUNS, run_id])
            connection.execute("SET LOCAL lock_timeout TO DEFAULT")
    except psycopg.errors.LockNotAvailable:
        raise BusyError(
            f"run {run_id} is already being iterated by another process.",
            f"wait for it, and follow it with `pgfairloc history --run-id {run_id}`.",
        ) from None


def require_no_run_held(connection: Connection) -> None:
    query = """SELECT objid::integer FROM pg_locks JOIN pg_database d ON d.oid = database
               WHERE locktype = 'advisory' AND classid = %s AND objsubid = 2 AND datname = current_database()"""
    for (run_id,) in connection.execute(query, [_RUNS]).fetchall():
        claim_run(connection, run_id, until_commit=True)


@contextmanager
def holding_run(connection: Connection, run_id: int) -> Iterator[None]:
    claim_run(connection, run_id)
    try:
        yield
    finally:
        with suppress(psycopg.Error):  # a lost connection holds nothing
            connection.execute("SELECT pg_advisory_unlock(%s::integer, %s::integer)", [_RUNS, run_id])
