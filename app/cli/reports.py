"""Decisions and simulation results as tables and as CSV."""

import math
from collections.abc import Iterator, Sequence

from rich.console import RenderableType

from app.cli.terminal import inert, table
from app.schemas.base import Json
from app.spreadsheet import DECISION_COLUMNS, decision_rows, late_jobs, write_csv

_TITLES = {"order": "Order", "ship": "Ship", "wait": "Waiting"}
_SHOWN = 20
_BESIDE = {"item": "name", "quantity": "unit"}
_FIGURES = ("mean_cost", "half_width", "saving", "saving_half_width", "operating_saving", "operating_saving_half_width")


def decision_csv(decision: Json) -> str:
    return write_csv(DECISION_COLUMNS, decision_rows(decision))


def decision_tables(decision: Json) -> Iterator[RenderableType]:
    if not decision["orders"]:
        yield inert(f"Nothing to {'ship' if decision['kind'] == 'shipping' else 'order'} now.")
    if decision["kind"] == "assembly":
        yield from _shop_tables(decision)
        return
    rows = [dict(zip(DECISION_COLUMNS, row, strict=True)) for row in decision_rows(decision)]
    for action, title in _TITLES.items():
        yield from _listing(title, [row for row in rows if row["action"] == action], DECISION_COLUMNS[1:])


def _shop_tables(decision: Json) -> Iterator[RenderableType]:
    """Every order is shown. A plant has thousands of other rows, so the most urgent stand for them."""
    late = sorted(late_jobs(decision), key=lambda row: -row.get("late_cost", math.inf))
    orders, builds, repairs, transfers, changes = (
        sorted(decision.get(name, ()), key=lambda row: -row.get("urgency", 0))
        for name in ("orders", "builds", "repairs", "transfers", "changes")
    )
    yield from _listing("Order", orders, ("item", "location", "supplier", "quantity", "value", "due_date", "reason"))
    yield from _listing("Repair", repairs, ("item", "location", "quantity", "value", "due_date", "reason"))
    yield from _listing("Transfer", transfers, ("item", "from", "to", "quantity", "due_date", "reason"))
    yield from _listing("Build", builds, ("item", "location", "reference", "quantity", "due_date", "reason"), _SHOWN)
    columns: tuple[str, ...] = ("action", "item", "location", "reference", "quantity", "due_date", "reason")
    yield from _listing("Change", changes, columns, _SHOWN)
    yield from _listing("Release", decision["allocations"], ("item", "reference", "quantity"), _SHOWN)
    yield from _listing("Waiting", decision["waiting"], ("item", "reference", "quantity", "reason"), _SHOWN)
    columns = ("item", "reference", "quantity", "due_date", "ready_date", "blocked_by")
    yield from _listing("Late", late, columns, _SHOWN)
    if totals := decision.get("totals"):
        rows = [
            ("Orders to place", len(orders), totals["order_value"]),
            *([("Repairs to send", len(repairs), sum(row.get("value") or 0 for row in repairs))] if repairs else ()),
            *([("Transfers to send", len(transfers), None)] if transfers else ()),
            ("Builds to start", len(builds), None),
            ("Open orders to change", len(changes), None),
            ("Late jobs", len(late), None),
            ("Stock", sum(row["on_hand"] > 0 for row in decision["stock"]), totals["stock_value"]),
            ("Excess", sum(bool(row.get("excess")) for row in decision["stock"]), totals["excess_value"]),
        ]
        cells = ([name, f"{lines:,}", _estimate(value, None, ",.2f")] for name, lines, value in rows)
        yield table("Totals", ("", "lines", "value"), cells, ("lines", "value"))


def _listing(title: str, rows: list[Json], columns: Sequence[str], most: int | None = None) -> Iterator[RenderableType]:
    """The columns that some row fills. Periods stand in for dates where the system has no calendar."""
    if not rows:
        return
    shown = rows[:most]
    filled = {column for row in shown for column, value in row.items() if value is not None}
    columns = [column if column in filled else column.replace("_date", "_in") for column in columns]
    columns = [column for column in dict.fromkeys(columns) if column in filled]
    header = [column.replace("_", " ") for column in columns]
    cells = ([_cell(row, column) for column in columns] for row in shown)
    yield table(title, header, cells, ("quantity", "value", "due in", "ready in"))
    if len(rows) > len(shown):
        yield inert(f"And {len(rows) - len(shown):,} more, which --format csv lists.\n")


def _cell(row: Json, column: str) -> object:
    if column in _BESIDE:
        return " ".join(str(cell) for cell in (row[column], row.get(_BESIDE[column])) if cell is not None)
    return _estimate(row.get(column), None, ",.2f") if column == "value" else row.get(column)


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
