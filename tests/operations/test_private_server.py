import os
import stat
import subprocess
import sys

import psycopg
import pytest
from helpers import Cli
from servers import private_home

from pgfairloc.db.migrate import SQL_FOLDER, scripts
from pgfairloc.db.programs import find_binaries
from pgfairloc.db.server import PrivateServer


@pytest.mark.parametrize(
    "folder", ["home", "a home with spaces, 'quotes' and a very " + "long " * 12 + "name"], ids=["plain", "awkward"]
)
def test_commands_that_start_at_once_share_one_private_server(tmp_path, folder):
    """pytest's folders are closed to other accounts, as root's home is."""
    cli, server = Cli(tmp_path, PGFAIRLOC_HOME=tmp_path / folder), PrivateServer(tmp_path / folder)
    assert cli.json("db", "status")["running"] is False and not server.home.exists()
    try:
        outputs = [each.communicate() for each in [cli.spawn("db", "url") for _ in range(3)]]
        [url] = {out.strip() for out, _ in outputs}
        assert url, outputs
        query = "SELECT current_setting('listen_addresses'), count(*) FROM pgfairloc.migration"
        assert (
            subprocess.check_output([find_binaries() / "psql", url, "-XAtc", query], text=True)
            == f"|{len(scripts(SQL_FOLDER / 'migrations'))}\n"
        )
        assert {stat.S_IMODE(each.stat().st_mode) for each in (server.data, server.socket_folder)} == {0o700}
        assert cli.json("db", "status")["schema"] == "up to date"
        assert "Stopped" in cli("db", "stop") and "not running" in cli("db", "stop")
        with pytest.raises(psycopg.OperationalError):
            psycopg.connect(url)
        assert cli.json("regions", "list") == []
    finally:
        server.stop()


@pytest.mark.skipif(os.geteuid() != 0, reason="every other test already runs as an ordinary user")
def test_the_server_starts_for_an_ordinary_user():
    code = """if True:
        import os, pwd, pgfairloc, pgfairloc.db.server, psycopg, encodings.idna
        from pgfairloc.db.server import PrivateServer, default_home
        nobody = pwd.getpwnam("nobody")
        os.chown(default_home(), nobody.pw_uid, nobody.pw_gid)
        os.setgroups([]); os.setgid(nobody.pw_gid); os.setuid(nobody.pw_uid)
        server = PrivateServer(default_home())
        server.start()
        try:
            answer = psycopg.connect(server.url).execute("SELECT 1").fetchone()
            print(answer, server.data.stat().st_uid == nobody.pw_uid)
        finally:
            server.stop()"""
    with private_home() as home:
        environment = os.environ | {"PGFAIRLOC_HOME": str(home), "PATH": "/usr/bin:/bin", "HOME": str(home)}
        assert (
            subprocess.check_output([sys.executable, "-c", code], env=environment, cwd="/", text=True) == "(1,) True\n"
        )


def test_status_diagnoses_a_broken_set_up(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "damaged" / "data").mkdir(parents=True)
    for environment, message in [
        ({"PGFAIRLOC_PG_BIN": tmp_path}, "PostgreSQL was not found"),
        ({"PGFAIRLOC_HOME": tmp_path / "file" / "home"}, "not a folder that you can write to"),
        ({"PGFAIRLOC_HOME": tmp_path / "damaged"}, "not a whole database"),
        ({"PGFAIRLOC_DSN": f"host={tmp_path}"}, "cannot connect"),
    ]:
        for command in (("db", "status"), ("regions", "list")):
            done = Cli(tmp_path, **environment).run(*command)
            assert done.returncode == 1 and message in done.stderr and "hint:" in done.stderr
