"""The time for a page of history with a thousand stored decisions, and with a million.

    python -m benchmarks.history_pages [--decisions 1000000] [--postgres EMPTY_DATABASE_URL OTHER_EMPTY_DATABASE_URL]

Two real services are asked in turn, so that other load on the machine slows both alike. A million take about 3 GB.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict
from hashlib import md5

import httpx
from sqlalchemy import insert

from app.settings import Settings
from app.store import tables
from app.store.database import Database
from app.store.schema import migrate
from app.usecases.catalogue import Catalogue
from app.usecases.records import Records
from benchmarks.measure import print_table
from benchmarks.service import SYSTEM, requests
from benchmarks.serving import serving

_FEW = 1000
_ROUNDS = 200


def _name(number: int) -> str:
    return md5(str(number).encode(), usedforsecurity=False).hexdigest()


def fill(database_url: str, total: int) -> None:
    """Copies of one real decision. `busy` has nearly all; `quiet` has 50, spread through the table."""
    with closing(Database(Settings(database_url=database_url).database_url)) as database:
        migrate(database)
        catalogue = Catalogue(database)
        for name in ("busy", "quiet"):
            catalogue.put_system(name, SYSTEM)
        record = Records(catalogue).decide("busy", requests(runs=1)[15])
        row = {**asdict(record), "size": len(record.answer)}
        for start in range(1, total, 10_000):
            rows = [
                row
                | {"id": _name(n), "idempotency_key": _name(n), "system_id": "busy" if n % (total // 50) else "quiet"}
                for n in range(start, min(start + 10_000, total))
            ]
            with database.writing() as connection:
                connection.execute(insert(tables.decisions), rows)


@contextmanager
def filled_service(database_url: str, total: int) -> Iterator[httpx.Client]:
    fill(database_url, total)
    with (
        serving(database_url) as (port, _),
        httpx.Client(base_url=f"http://127.0.0.1:{port}/v1/systems/", trust_env=False, timeout=60) as http,
    ):
        yield http


def paths(total: int, turn: int) -> dict[str, str]:
    """Each turn asks for other rows, where it can."""
    anywhere = 100 + (turn * 7919 * 613) % (total - 100)
    return {
        "Newest page of 20": "busy/decisions",
        "Page of 20 at any depth": f"busy/decisions?cursor={anywhere}",
        "Page of 20 of a system with few decisions": "quiet/decisions",
        "100 decisions in brief, at any depth": f"busy/history?item=common&cursor={anywhere}",
        "One decision by id": f"busy/decisions/{_name(anywhere | 1)}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--decisions", type=int, default=1_000_000, help="a multiple of 100")
    parser.add_argument("--postgres", nargs=2, metavar="URL", help="two empty databases; by default SQLite files")
    options = parser.parse_args()
    totals = (_FEW, options.decisions)
    times: dict[str, tuple[list[float], list[float]]] = {title: ([], []) for title in paths(_FEW, 0)}
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        urls = options.postgres or [f"sqlite:///{folder}/{name}.db" for name in ("few", "many")]
        services = [stack.enter_context(filled_service(url, total)) for url, total in zip(urls, totals, strict=True)]
        for turn in range(_ROUNDS):
            for side, (http, total) in enumerate(zip(services, totals, strict=True)):
                for title, path in paths(total, turn).items():
                    started = time.perf_counter()
                    http.get(path).raise_for_status()
                    times[title][side].append(1000 * (time.perf_counter() - started))
    medians = {title: [statistics.median(side) for side in sides] for title, sides in times.items()}
    print_table(
        ["Median ms", *(f"{total:,} stored" for total in totals), "Ratio"],
        ([title, f"{few:.2f}", f"{many:.2f}", f"{many / few:.2f}"] for title, (few, many) in medians.items()),
    )


if __name__ == "__main__":
    main()
