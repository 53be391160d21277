"""The manual's `bash` blocks run, page by page, against a demo service; and its links lead somewhere."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.release.narrowing import within
from tests.services import ROOT, Server

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def commands_of(page):
    return re.findall(r"^```bash\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with Server(f"sqlite:///{folder}/demo.db", folder, "--demo") as server:
        yield server


@pytest.mark.skipif(not (shutil.which("bash") and shutil.which("curl")), reason="the manual's commands need curl")
@pytest.mark.parametrize("page", [page for page in PAGES if commands_of(page)], ids=page_name)
def test_the_commands_run(page, demo, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    prelude = 'python() { "$PYTHON" "$@"; }; stockwright() { python -m app "$@"; }\n'
    script = prelude + "\n".join(commands_of(page)).replace("http://127.0.0.1:8000", demo.url)
    env = {name: value for name, value in os.environ.items() if not name.startswith("STOCKWRIGHT_")}
    env |= {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT), "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings], anchor


def test_the_readme_shows_the_real_answer(client):
    request = re.search(r"-d '(.*)'", commands_of(PAGES[0])[0], re.DOTALL)[1]
    shown = json.loads(re.search(r"```json\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.DOTALL)[1])
    assert within(client.post("/v1/decisions", json=json.loads(request)).json(), shown) == shown
