from urllib.parse import urlencode

import pytest

from tests.console.browser import BROWSER_VARIABLE, chromium, find_chromium, wait_until_drawn
from tests.services import Server

PATIENCE_MS = 120_000


@pytest.fixture(scope="session")
def has_browser():
    pytest.importorskip("playwright", reason="the console's browser tests need the playwright package")
    if not find_chromium():
        pytest.skip(f"the console's browser tests need Chromium: put it on the PATH, or name it in {BROWSER_VARIABLE}")


# Playwright holds the thread's event loop, which other modules' tests may want.
@pytest.fixture(scope="module")
def browser(has_browser):
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def demo_server(has_browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("console")
    few = {"STOCKWRIGHT_SOLVER_PROCESSES": "0", "STOCKWRIGHT_TASK_PROCESSES": "1"}
    with Server(f"sqlite:///{folder}/demo.db", folder, "--demo", env=few) as server:
        yield server


class Console:
    """A browser tab that notes every error, and every request that is refused or goes to another host."""

    def __init__(self, browser, server):
        from playwright.sync_api import expect

        self.server, self.http, self.expect = server, server.http, expect
        self.errors, self.refusals, self.expected_refusals = [], set(), set()
        self.page = browser.new_page(viewport={"width": 1280, "height": 800})
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("dialog", lambda dialog: (self.errors.append(f"a script ran: {dialog.message}"), dialog.dismiss()))
        self.page.on("console", self._note_message)
        self.page.on("request", self._note_request)
        self.page.on("response", self._note_response)

    def _note_response(self, response):
        was_never_refreshed = response.status == 404 and response.url.endswith("/refresh")
        if response.status >= 400 and not was_never_refreshed:
            self.refusals.add(response.status)

    def _note_message(self, message):
        if message.type in ("error", "warning") and not message.text.startswith("Failed to load resource"):
            self.errors.append(message.text)

    def _note_request(self, request):
        if not request.url.removeprefix("blob:").startswith(f"{self.server.url}/"):
            self.errors.append(f"a request to {request.url}")

    def open(self, name, **params):
        self.page.goto("about:blank")
        self.page.goto(f"{self.server.url}/#/{name}?{urlencode(params)}")
        wait_until_drawn(self.page)

    def go(self, title):
        self.page.get_by_role("navigation").get_by_role("link", name=title, exact=True).click()
        self.expect(self.page.locator("h1")).to_have_text(title)
        wait_until_drawn(self.page)

    def drop(self, **files):
        """Drags CSV files, given by name and text, onto the page."""
        script = """files => {
            const held = new DataTransfer();
            for (const name in files) held.items.add(new File([files[name]], `${name}.csv`));
            return held;
        }"""
        held = self.page.evaluate_handle(script, files)
        self.page.locator("h1").dispatch_event("drop", {"dataTransfer": held})
        wait_until_drawn(self.page)

    def download(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return download.value.path().read_bytes()

    def passes_axe(self):
        from axe_playwright_python.sync_playwright import Axe

        found = Axe().run(self.page, options={"resultTypes": ["violations"]}).response["violations"]
        assert [(own["id"], own["nodes"][0]["html"], own["nodes"][0]["failureSummary"]) for own in found] == []

    def reload(self):
        self.page.reload()
        wait_until_drawn(self.page)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def shows(self, text):
        self.expect(self.page.locator("main")).to_contain_text(text)

    def rows(self, table):
        """The text of each cell on the table's present page."""
        found = self.page.get_by_role("table", name=table, exact=True).first
        rows = "[...table.querySelectorAll('.entry > :first-child')]"
        return found.evaluate(f"table => {rows}.map(row => [...row.cells].map(cell => cell.innerText))")

    def figure(self, label):
        return self.page.locator(".figure", has=self.page.locator("dt", has_text=label)).locator(".value").inner_text()

    def latest(self, system):
        return self.http.get(f"/v1/systems/{system}/decisions?limit=1").json()["items"][0]

    def review(self, system):
        """The latest decision's lines, once the page has stored its changes."""
        self.expect(self.page.locator(".saving")).to_be_empty()
        return self.http.get(f"/v1/systems/{system}/decisions/{self.latest(system)['id']}/review").json()["lines"]

    def close(self):
        self.page.close()
        assert self.errors == []
        assert self.refusals == self.expected_refusals


@pytest.fixture
def console(browser, demo_server):
    console = Console(browser, demo_server)
    yield console
    console.close()


@pytest.fixture
def fresh_console(browser, tmp_path):
    """On a service of its own, with nothing stored."""
    url = f"sqlite:///{tmp_path}/fresh.db"
    with Server(url, tmp_path, env={"STOCKWRIGHT_SOLVER_PROCESSES": "0"}) as server:
        console = Console(browser, server)
        console.database_url = url
        yield console
        console.close()
