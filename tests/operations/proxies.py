"""nginx and PgBouncer, each on a loopback port of the test's own."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import make_url

from tests.operations.tools import eventually
from tests.services import free_port


def program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin") or pytest.skip(f"install {name} to test with it")


@contextmanager
def _running(name, port, configuration, *arguments):
    def listens():
        assert process.poll() is None, f"{name} did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    # PgBouncer will not run as root.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        (file := Path(folder) / "conf").write_text(configuration)
        with subprocess.Popen([program(name), *arguments, file], cwd=folder, user=user) as process:
            try:
                eventually(listens)
                yield
            finally:
                process.kill()


@contextmanager
def nginx(locations):
    """Its address. All that concerns proxying is left at nginx's defaults."""
    port = free_port()
    folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    http = f"http {{ access_log off; {folders} server {{ listen 127.0.0.1:{port}; {locations} }} }}"
    configuration = f"daemon off; master_process off; pid pid; events {{}} {http}"
    with _running("nginx", port, configuration, "-p", ".", "-e", "stderr", "-c"):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(database_url):
    """The database's URL through it. Each transaction gets another of a few connections."""
    url, port = make_url(database_url), free_port()
    password = f"password={url.password}" if url.password else ""
    configuration = f"""[databases]
{url.database} = host={url.host} port={url.port or 5432} user={url.username} {password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 5
server_round_robin = 1
"""
    with _running("pgbouncer", port, configuration):
        yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
