"""Decisions and simulation results as tables and as CSV."""

from collections.abc import Iterator

from rich.console import RenderableType

from app.cli.terminal import inert, table
from app.schemas.base import Json
from app.spreadsheet import DECISION_COLUMNS, decision_rows, write_csv

_TITLES = {"order": "Order", "ship": "Ship", "release": "Release", "wait": "Waiting"}
_FIGURES = ("mean_cost", "half_width", "saving", "saving_half_width", "operating_saving", "operating_saving_half_width")


def decision_csv(decision: Json) -> str:
    return write_csv(DECISION_COLUMNS, decision_rows(decision))


def decision_tables(decision: Json) -> Iterator[RenderableType]:
    rows = list(decision_rows(decision))
    if not decision["orders"]:
        yield inert(f"Nothing to {'ship' if decision['kind'] == 'shipping' else 'order'} now.")
    for action, title in _TITLES.items():
        if own := [row for row in rows if row[0] == action]:
            filled = [place for place in range(1, len(DECISION_COLUMNS)) if any(row[place] is not None for row in own)]
            header = [DECISION_COLUMNS[place].replace("_", " ") for place in filled]
            yield table(title, header, ([row[place] for place in filled] for row in own), ("quantity", "due in"))


def simulation_csv(result: Json) -> str:
    headings = list(result["policies"][0]["costs"])
    rows = (
        [_policy(entry), *(entry[name] for name in _FIGURES), *map(entry["costs"].get, headings), result["lower_bound"]]
        for entry in result["policies"]
    )
    return write_csv(["policy", *_FIGURES, *headings, "lower_bound"], rows)


def simulation_tables(result: Json) -> Iterator[RenderableType]:
    headings = list(result["policies"][0]["costs"])
    header = ["policy", "cost", "saving", "without purchases", *headings, "lowest fill rate"]
    rows = (
        [
            _policy(entry),
            _estimate(entry["mean_cost"], entry["half_width"], ",.2f"),
            _estimate(entry["saving"], entry["saving_half_width"], ".1%") if place else "",
            _estimate(entry["operating_saving"], entry["operating_saving_half_width"], ".1%") if place else "",
            *(f"{entry['costs'].get(heading, 0):,.2f}" for heading in headings),
            _estimate(min(_fill_rates(entry), default=None), None, ".1%"),
        ]
        for place, entry in enumerate(result["policies"])
    )
    unit = "period" if result["per_period"] else "replication"
    title = f"Cost per {unit}: {result['replications']:,} replications of {result['periods']:,} periods"
    yield table(title, header, rows, header[1:])
    yield inert("Savings are against the first policy, on the same demand; ± is a 95% confidence interval.")
    if result["lower_bound"] is not None:
        yield inert(f"No policy can cost less than {result['lower_bound']:,.2f} on average.")


def _policy(entry: Json) -> str:
    settings = entry["policy"].items()
    return " ".join(f"{name}={value}" for name, value in settings if not isinstance(value, list | dict))


def _fill_rates(entry: Json) -> list[float]:
    return [row["fill_rate"] for row in entry["service"] if row["fill_rate"] is not None]


def _estimate(value: float | None, half_width: float | None, style: str) -> str:
    if value is None:
        return ""
    return format(value, style) + ("" if half_width is None else f" ± {half_width:{style}}")
