"""Installing and upgrading the schema: migrations once each, functions whenever they change."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from psycopg import errors, sql

from pgfairloc.db.connection import Connection, row, scalar, use_schema
from pgfairloc.errors import DatabaseError
from pgfairloc.progress import stage

EXTENSIONS = {"postgis": (3, 1), "pgrouting": (3, 4)}  # with their least versions
LEAST_SERVER = 14
_LOCK = 0x70676661_00000001

_PACKAGE = Path(__file__).parents[1]
#: Inside the package in a wheel; beside src/ in a checkout.
SQL_FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parents[1] / "sql"


@dataclass(frozen=True)
class Script:
    name: str
    text: str

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()


def scripts(folder: Path) -> list[Script]:
    return [Script(path.stem, path.read_text(encoding="utf-8")) for path in sorted(folder.glob("*.sql"))]


@dataclass(frozen=True)
class Plan:
    """What a database lacks."""

    migrations: list[Script]
    functions: Script | None
    unrecorded: bool = False  # installed with plain psql, so no checksums yet

    def __bool__(self) -> bool:
        return bool(self.migrations or self.functions)


def plan(connection: Connection, folder: Path = SQL_FOLDER) -> Plan:
    """Compare the database with the code, changing nothing. Refuses a schema that the code does not know."""
    known = {script.name: script for script in scripts(folder / "migrations")}
    functions = Script("functions", "\n".join(script.text for script in scripts(folder / "functions")))
    if not scalar(connection, "SELECT to_regclass('pgfairloc.migration') IS NOT NULL"):
        return Plan(list(known.values()), functions)
    applied: dict[str, str | None] = dict(
        connection.execute("SELECT name, checksum FROM pgfairloc.migration").fetchall()
    )
    if unknown := sorted(applied.keys() - known.keys()):
        raise DatabaseError(
            f"the database schema is newer than this pgfairloc (it has migration {unknown[-1]}); "
            f"it was left untouched.",
            "upgrade pgfairloc.",
        )
    if changed := [name for name, checksum in applied.items() if checksum not in (None, known[name].checksum)]:
        raise DatabaseError(
            f"migration {changed[0]} differs from the one that was applied to this database.", "reinstall pgfairloc."
        )
    pending = [script for name, script in known.items() if name not in applied]
    installed = scalar(connection, "SELECT functions_checksum FROM pgfairloc.setting")
    return Plan(
        pending, functions if pending or installed != functions.checksum else None, not pending and installed is None
    )


def migrate(connection: Connection, folder: Path = SQL_FOLDER) -> list[str]:
    """Bring the schema up to date in one transaction, and put it on the search path. Returns the migrations applied."""
    wanted = plan(connection, folder)
    if wanted:
        try:
            with connection.transaction():
                connection.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
                wanted = _apply(connection, folder)
        except (errors.InsufficientPrivilege, errors.ReadOnlySqlTransaction) as error:
            if not wanted.unrecorded:
                raise DatabaseError(
                    f"this role may not install or upgrade the schema pgfairloc: {error.diag.message_primary}.",
                    "run `pgfairloc db migrate` as the schema's owner, or as a role with CREATE on the database.",
                ) from None
    use_schema(connection)
    return [script.name for script in wanted.migrations]


def _apply(connection: Connection, folder: Path) -> Plan:
    # Taking a table lock first makes this backend see a schema that was created while it waited.
    connection.execute("SELECT FROM pg_catalog.pg_namespace LIMIT 1")
    wanted = plan(connection, folder)
    if wanted.functions is None:
        return wanted
    stage("Installing the pgfairloc schema")
    _require_extensions(connection)
    for script in [*wanted.migrations, wanted.functions]:
        connection.execute(script.text.encode())
    for script in scripts(folder / "migrations"):
        connection.execute(
            "UPDATE pgfairloc.migration SET checksum = %s WHERE name = %s AND checksum IS NULL",
            [script.checksum, script.name],
        )
    connection.execute("UPDATE pgfairloc.setting SET functions_checksum = %s", [wanted.functions.checksum])
    return wanted


def extension_fault(connection: Connection, name: str) -> DatabaseError | None:
    """Why this role cannot use, or create, an extension."""
    available, version, schema, usable, superuser = row(
        connection,
        """SELECT EXISTS (SELECT FROM pg_available_extensions WHERE name = %(name)s), extversion,
                  extnamespace::regnamespace::text, has_schema_privilege(extnamespace, 'USAGE'),
                  current_setting('is_superuser')::boolean
           FROM (SELECT) one LEFT JOIN pg_extension ON extname = %(name)s""",
        {"name": name},
    )
    least = EXTENSIONS[name]
    if not available:
        package = f"postgresql-{connection.info.server_version // 10000}-{'postgis-3' if name == 'postgis' else name}"
        return DatabaseError(
            f"the server does not have the extension {name}.", f"install it there (Debian: {package})."
        )
    if version is None and not superuser:
        return DatabaseError(
            f"the extension {name} is not enabled in this database, and this role lacks the privilege to enable it.",
            "ask a superuser to run: CREATE EXTENSION pgrouting CASCADE;",
        )
    if version is not None and tuple(int(part) for part in version.split(".")[:2]) < least:
        return DatabaseError(f"{name} {version} is too old.", f"upgrade it to {least[0]}.{least[1]} or later.")
    if usable is False:
        return DatabaseError(
            f"this role lacks USAGE on schema {schema}, which holds {name}.",
            f"GRANT USAGE ON SCHEMA {schema} TO this role.",
        )
    return None


def _require_extensions(connection: Connection) -> None:
    if connection.info.server_version < LEAST_SERVER * 10000:
        raise DatabaseError("this PostgreSQL server is too old.", f"use version {LEAST_SERVER} or later.")
    home = scalar(
        connection,
        "SELECT coalesce((SELECT nspname FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace "
        "WHERE extname = 'postgis'), 'public')",
    )
    connection.execute(sql.SQL("SET search_path = {}").format(sql.Identifier(home)))
    for name in EXTENSIONS:
        fault = extension_fault(connection, name)
        try:  # managed services let some roles that are not superusers do this
            with connection.transaction():
                connection.execute(sql.SQL("CREATE EXTENSION IF NOT EXISTS {}").format(sql.Identifier(name)))
        except errors.Error:
            if fault is None:
                raise
        if fault := extension_fault(connection, name):
            raise fault
