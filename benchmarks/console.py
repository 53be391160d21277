"""The browser's work to show each page of the console, with 40 parts and with 5,000."""

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.measure import print_table
from tests.console.browser import chromium, show, store_shop
from tests.services import Server

SIZES = (40, 5000)
WEEKS = 2
REPEATS = 3


def browser_milliseconds(page: Any, prepare: Callable[[], object], act: Callable[[], object]) -> float:
    """The least CPU time of the page's main thread (scripts, style and layout), which leaves the service's out."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def used() -> float:
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        metrics = {metric["name"]: metric["value"] for metric in session.send("Performance.getMetrics")["metrics"]}
        return 1000 * metrics["TaskDuration"]

    times = []
    for _ in range(REPEATS):
        prepare()
        before = used()
        act()
        times.append(used() - before)
    session.detach()
    return min(times)


def measure(page: Any, system: str) -> dict[str, float]:
    def open_page(name: str, more: str = "") -> None:
        show(page, f"{name}?system={system}{more}")

    def approve() -> None:
        page.locator(".approve[aria-pressed=false]").first.click()
        page.locator(".saving:empty").wait_for(state="attached")

    leave = partial(open_page, "backtest")
    times = {"Open a part": browser_milliseconds(page, leave, partial(open_page, "parts", "&item=P-0003"))}
    for name in ("today", "jobs", "parts", "differences", "history", "orders"):
        times[f"Open `{name}`"] = browser_milliseconds(page, leave, partial(open_page, name))
    times["Approve a line"] = browser_milliseconds(page, lambda: None, approve)
    search = page.get_by_label("Search purchases")
    times["Search the orders"] = browser_milliseconds(page, search.clear, partial(search.fill, "P-00"))
    return times


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Server(f"sqlite:///{scratch}/console.db", scratch) as server,
        chromium() as browser,
    ):
        # A spinner would be counted for as long as the service takes.
        page = browser.new_page(viewport={"width": 1366, "height": 800}, reduced_motion="reduce")
        page.set_default_timeout(300_000)
        errors: list[object] = []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(server.url)
        for size in SIZES:
            store_shop(server.http, f"shop-{size}", size, WEEKS)
        small, large = (measure(page, f"shop-{size}") for size in SIZES)
    assert not errors, errors
    print_table(
        ["", *(f"{size:,} parts, ms" for size in SIZES), "Ratio"],
        ([step, f"{small[step]:.0f}", f"{large[step]:.0f}", f"{large[step] / small[step]:.1f}"] for step in small),
    )


if __name__ == "__main__":
    main()
