"""A real Tryton on loopback. It is GPL, so it lives in `.tryton/`, in an environment of its own.

`make tryton` runs this module, which serves a new copy of the company until it is stopped.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from tests.connectors.tryton.company import Company

HOME = Path(__file__).parents[3] / ".tryton"
BLANK = HOME / "blank.sqlite"


@contextmanager
def running(folder, port):
    """The company, newly built in `folder`."""
    shutil.copy(BLANK, folder / "shop.sqlite")
    settings = {"TRYTOND_DATABASE__PATH": str(folder)}
    company = Company(f"http://127.0.0.1:{port}", folder / "today")
    with (folder / "tryton.log").open("w") as log:
        command = [HOME / "env/bin/python", "-P", Path(__file__).with_name("launch.py"), folder / "today", str(port)]
        process = subprocess.Popen(command, env=os.environ | settings, stdout=log, stderr=log)
    try:
        while not _answers(company.url):
            assert process.poll() is None, (folder / "tryton.log").read_text()
            time.sleep(0.2)
        company.build()
        yield company
    finally:
        process.kill()
        process.wait()


def _answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, trust_env=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, running(Path(scratch), int(sys.argv[1])) as built:
        (HOME / "connections.toml").write_text(
            f'[shop]\nurl = "{built.url}"\nsecret_env = "ERP_SECRET"\n{built.connection}\n'
        )
        print(f"Tryton is serving at {built.url} until you press Ctrl-C. In another terminal:\n")
        print(f"  export STOCKWRIGHT_CONNECTIONS={HOME / 'connections.toml'} ERP_SECRET={built.secret}")
        print("  stockwright sync shop", flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                time.sleep(3600)
