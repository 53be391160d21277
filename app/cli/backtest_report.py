"""A backtest as a table, a chart of stock value against service, and CSV."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from app.cli.terminal import table
from app.schemas.base import Json
from app.spreadsheet import write_csv

_FIGURES = ("stock_value", "fill_rate", "mean_wait", "cost_per_period", "order_lines")
_HEADER = ("stock value", "on time", "mean wait", "cost a period", "order lines")
_ROWS, _COLUMNS = 11, 56


def as_csv(result: Json) -> str:
    columns = ("rule", "cost_factor", *_FIGURES)
    return write_csv(columns, ([run[name] for name in columns] for run in result["runs"]))


def as_tables(result: Json) -> Iterator[RenderableType]:
    runs = {"M" if place == 0 else str(place): run for place, run in enumerate(result["runs"])}
    counted = result["runs"][0]["by_period"][result["warm_up"] :]
    title = f"The {len(counted)} {result['period']}s from {counted[0]['date']}"
    yield table(title, ("", "rule", *_HEADER), ([mark, *_cells(run)] for mark, run in runs.items()), _HEADER)
    if runs["M"]["fill_rate"] is not None:
        yield Text("\n".join(_chart(runs)) + "\n")
    yield Text(_verdict(result))


def _cells(run: Json) -> list[str]:
    rule = f"ours, waiting cost × {run['cost_factor']:g}" if run["cost_factor"] else "your min/max"
    forms = (",.0f", ".1%", ".2f", ",.0f", ",")
    return [
        rule,
        *("" if run[name] is None else format(run[name], form) for name, form in zip(_FIGURES, forms, strict=True)),
    ]


def _chart(runs: dict[str, Json]) -> Iterator[str]:
    """Up and to the left is better. Marks that fall on one spot stand side by side."""
    most = max(run["stock_value"] for run in runs.values()) or 1
    lowest = min(0.99, *(run["fill_rate"] for run in runs.values()))
    grid = [[" "] * (_COLUMNS + len(runs)) for _ in range(_ROWS)]
    for mark, run in runs.items():
        row = grid[round((1 - run["fill_rate"]) / (1 - lowest) * (_ROWS - 1))]
        row[row.index(" ", round(run["stock_value"] / most * (_COLUMNS - 1)))] = mark
    yield "on time"
    for place, row in enumerate(grid):
        label = "" if place % 5 else f"{1 - (1 - lowest) * place / (_ROWS - 1):.1%}"
        yield f"{label:>7} │{''.join(row).rstrip()}"
    yield f"{'':7} └{'─' * _COLUMNS}"
    yield f"{'':9}0{'stock value':^{_COLUMNS - 15}}{most:>14,.0f}"


def _verdict(result: Json) -> str:
    theirs, equal = result["runs"][0], result["stock_at_equal_service"]
    if theirs["fill_rate"] is None:
        return "No job fell due in these periods, so there is no service to compare."
    if equal is None:
        better = result["runs"][1]["fill_rate"] > theirs["fill_rate"]
        side, other = (
            ("Every run of ours serves better than", "lower")
            if better
            else ("No run of ours serves as well as", "higher")
        )
        return f"{side} your rule. To compare at equal service, add a {other} --cost-factor."
    change = equal / theirs["stock_value"] - 1 if theirs["stock_value"] else 0
    return (
        f"At your rule's {theirs['fill_rate']:.1%} on time, ours holds about {equal:,.0f} against "
        f"{theirs['stock_value']:,.0f}: {abs(change):.0%} {'more' if change > 0 else 'less'}."
    )
