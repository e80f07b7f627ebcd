"""A throw-away PostgreSQL cluster on loopback, run from Debian's binaries."""

import os
import pwd
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def postgres():
    """Give the SQLAlchemy URL of an empty database, or skip with the reason."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=_version)
    if not found:
        pytest.skip("No PostgreSQL was found in /usr/lib/postgresql. Install Debian's postgresql.")
    pytest.importorskip("psycopg")
    account, password, port = _account(), secrets.token_hex(16), _free_port()
    # Not pytest's tmp_path, which another account cannot enter.
    with tempfile.TemporaryDirectory(prefix="postgres-") as home:
        Path(home, "password").write_text(password)
        if account:
            for path in (home, Path(home, "password")):
                shutil.chown(path, account["user"], account["group"])

        def run(program, *arguments):
            command = [found[-1].with_name(program), "--pgdata", f"{home}/data", *arguments]
            done = subprocess.run(command, cwd=home, capture_output=True, text=True, **account)
            if done.returncode:
                log = "".join(path.read_text() for path in Path(home).glob("log"))
                raise RuntimeError(f"{program} failed:\n{done.stdout}{done.stderr}{log}")

        login = ["--username=tests", "--pwfile=password", "--auth=scram-sha-256"]
        run("initdb", *login, "--encoding=UTF8", "--no-locale", "--no-sync")
        settings = f"-h 127.0.0.1 -p {port} -k '' -F"
        run("pg_ctl", "start", "--wait", "--log=log", "-o", settings)
        try:
            yield f"postgresql+psycopg://tests:{password}@127.0.0.1:{port}/postgres"
        finally:
            run("pg_ctl", "stop", "--wait", "--mode=immediate")


def _version(initdb):
    return [int(part) for part in initdb.parents[1].name.split(".")]


def _account():
    """PostgreSQL refuses to run as root; Debian's package makes an account for it."""
    if os.geteuid():
        return {}
    entry = pwd.getpwnam("postgres")
    return {"user": entry.pw_uid, "group": entry.pw_gid, "extra_groups": []}


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]
