"""The manual's `bash` blocks run against a demo service and print the answers shown, and its links lead somewhere.

The tutorial is run by tests/release/test_install.py.
"""

import json
import re
import shutil

import pytest

from tests.manual import TUTORIAL, blocks_of, needs_curl, run_commands
from tests.release.narrowing import within
from tests.services import ROOT, Server

PAGES = [*(ROOT / f"{name}.md" for name in ("README", "CHANGELOG", "NOTICE")), *sorted((ROOT / "docs").rglob("*.md"))]


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with Server(f"sqlite:///{folder}/demo.db", folder, "--demo") as server:
        yield server


@needs_curl
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks_of(page, "bash") and page != TUTORIAL], ids=page_name
)
def test_the_commands_run_and_give_the_answers_shown(page, demo, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    printed = run_commands(page, demo.url, tmp_path).splitlines()
    for shown in map(json.loads, blocks_of(page, "json answer")):
        assert shown in [within(json.loads(line), shown) for line in printed if line.startswith("{")]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_to_a_file_and_a_heading(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings], anchor


def test_the_readme_leads_to_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name}" not in readme] == []


def test_the_buyers_table_gives_the_real_orders(client):
    page = ROOT / "docs/buying.md"
    rows = re.findall(r"^\| `(.*?)` \| (\d+) \|", page.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(rows) == 7
    for terms, quantity in [("", "7"), *rows]:
        request = json.loads(blocks_of(page, "bash")[0].split("JSON")[1].lstrip("'"))
        request["system"]["parts"][0] |= json.loads(f"{{{terms}}}")
        orders = client.post("/v1/decisions", json=request).json()["orders"]
        assert [order["quantity"] for order in orders] == [int(quantity)], terms
