"""The rules of docs/architecture.md, and the public names."""

import ast
import subprocess
import sys

from helpers import ROOT

import pgfairloc

PACKAGE = ROOT / "src" / "pgfairloc"


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers(*prefixes):
    paths = (path for path in PACKAGE.rglob("*.py") if any(name.startswith(prefixes) for name in imports_of(path)))
    return {path.relative_to(PACKAGE).parts[0] + f"/{path.stem}" * (path.stem in ("mip", "plain")) for path in paths}


def test_the_solver_imports_no_database_code():
    users = importers("psycopg", "pgfairloc.db", "pgfairloc.runs", "pgfairloc.regions")
    assert not any(name.startswith("solver") for name in users)
    code = "import sys, pgfairloc; pgfairloc.solve_matrix([[1, 2]], 1); sys.exit('psycopg' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_nothing_imports_the_cli_and_one_module_imports_pulp():
    assert importers("pgfairloc.cli", "typer") == {"cli", "__main__.py"}
    assert (importers("pulp"), importers("highspy")) == ({"solver/mip"}, {"solver/mip", "solver/plain"})


def test_the_plain_model_shares_none_of_the_solvers_covering_code():
    covering = tuple(f"pgfairloc.solver.{name}" for name in ("cover", "bitsets", "heuristics", "descent"))
    assert not [name for name in imports_of(PACKAGE / "solver" / "plain.py") if name.startswith(covering)]


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    methods = [name for name in vars(pgfairloc.Database) if not name.startswith("_")]
    assert all(getattr(pgfairloc, name) for name in pgfairloc.__all__)
    assert [name for name in (*pgfairloc.__all__, *methods) if f"`{name}" not in page] == []
