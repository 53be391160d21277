"""A PostgreSQL server of the test's own, which it may stop."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from tests.services import free_port


class Postgres:
    def __init__(self, programs, folder):
        self._programs, self._folder, self._data = programs, folder, Path(folder) / "data"
        # PostgreSQL will not run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        self._port = free_port()
        self.url = f"postgresql://tester@127.0.0.1:{self._port}/postgres"
        self.run("initdb", "-D", self._data, "-U", "tester", "--auth=trust", "--no-sync", "-E", "UTF8", "--no-locale")

    def run(self, program, *arguments, check=True):
        command = [self._programs / program, *arguments]
        done = subprocess.run(command, user=self._user, cwd=self._folder, capture_output=True, text=True, timeout=120)
        assert not check or done.returncode == 0, done.stdout + done.stderr

    def start(self):
        options = f"-p {self._port} -c listen_addresses=127.0.0.1 -k {self._folder}"
        self.run("pg_ctl", "start", "-D", self._data, "-l", "log", "-o", options)

    def crash(self, check=True):
        self.run("pg_ctl", "stop", "-D", self._data, "-m", "immediate", check=check)

    @contextmanager
    def frozen(self):
        """Connections stay open and get no answer, as when a disk stalls."""
        leader = psutil.Process(int((self._data / "postmaster.pid").read_text().split()[0]))
        leader.suspend()
        processes = [leader, *leader.children()]
        try:
            _tell(processes, "suspend")
            yield
        finally:
            _tell(processes, "resume")


def _tell(processes, action):
    for process in processes:
        try:
            getattr(process, action)()
        except psutil.NoSuchProcess:
            continue


@contextmanager
def own_postgres():
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        pytest.skip("install PostgreSQL's server programs to test an outage")
    with tempfile.TemporaryDirectory() as folder:
        postgres = Postgres(Path(initdb).resolve().parent, folder)
        try:
            postgres.start()
            yield postgres
        finally:
            postgres.crash(check=False)
