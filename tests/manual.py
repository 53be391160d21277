"""Reads the manual's pages, and runs their `bash` blocks as a reader would."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.services import ROOT

TUTORIAL = ROOT / "docs/tutorial.md"
needs_curl = pytest.mark.skipif(
    not (shutil.which("bash") and shutil.which("curl")), reason="the manual's commands need bash and curl"
)


def blocks_of(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_commands(page, url, folder, installed=None):
    """What the page prints, run in `folder` against a service. It uses the checkout, or else an `installed` package."""
    command = '"$PYTHONPATH/bin/stockwright"' if installed else "python -m app"
    prelude = f'python() {{ "$PYTHON" "$@"; }}; stockwright() {{ {command} "$@"; }}\n'
    script = prelude + "echo\n".join(blocks_of(page, "bash")).replace("http://127.0.0.1:8000", url)
    env = {name: value for name, value in os.environ.items() if not name.startswith("STOCKWRIGHT_")}
    env |= {"PYTHON": sys.executable, "PYTHONPATH": str(installed or ROOT)}
    env |= {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, env=env, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout
