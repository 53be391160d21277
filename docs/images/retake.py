"""Takes the manual's screenshot again, from a fresh demo: `python -m docs.images.retake`."""

import tempfile
from pathlib import Path

from tests.console.browser import chromium, wait_until_drawn
from tests.services import Server

FOLDER = Path(__file__).parent


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as scratch,
        Server(f"sqlite:///{scratch}/demo.db", scratch, "--demo") as server,
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1360, "height": 800})
        page.set_default_timeout(300_000)
        page.goto(f"{server.url}/#/today?system=demo-repair-shop")
        wait_until_drawn(page)
        # The picture ends between two cards, however many rows they have.
        last = page.get_by_role("region", name="Orders to place").bounding_box()
        page.set_viewport_size({"width": 1360, "height": round(last["y"] + last["height"]) + 15})
        page.screenshot(path=FOLDER / "today.png")


if __name__ == "__main__":
    main()
