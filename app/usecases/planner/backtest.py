"""The task that replays a user's history through real decisions, under their min/max and under our policy.

The tables give the parts, the bills and each job type's demand by period. The last periods are replayed. A decision
sees only the observations from before the latest fit, so no policy knows what is coming.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from statistics import fmean

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.documents.parsing import parse
from app.faults import Fault, invalid, raise_if_any
from app.quantities import plain
from app.schemas.assembly import AssemblySystem
from app.schemas.base import Json, Notice
from app.schemas.imports import PartRow
from app.schemas.imports_request import TablesRequest
from app.schemas.planner.backtest import BacktestRequest, BacktestResult, BacktestRun
from app.schemas.system import Calendar
from app.usecases.assembly.places import NOWHERE, Places
from app.usecases.common.calendar import first_day, period_of
from app.usecases.common.contracts import Lookup, nothing_stored
from app.usecases.common.wording import quoted
from app.usecases.common.work import Report, Work
from app.usecases.decisions import decide, read_question
from app.usecases.imports.jobs import Job, work_order_places
from app.usecases.imports.locations import main_location, sites_of
from app.usecases.imports.notes import Notes
from app.usecases.imports.request import Built, build_request
from app.usecases.imports.series import history_window
from app.usecases.imports.system import written_kit
from app.usecases.planner.replay import Shop
from app.usecases.planner.usage import full_kits, observations

# Parts times periods times runs. The time of a backtest is about in proportion to it.
MAX_PART_DECISIONS = 2_000_000

_MOST_PERIODS = {"day": 60, "week": 52, "month": 24}
_MONTH = {"day": 30, "week": 4, "month": 1}
_FITS = 4
_FEWEST_PAST = 3
_STOCKING_ROUNDS = 8
# Notice and delays would be learned from the periods to be replayed.
_NO_HINDSIGHT = {"notice_days": 0, "receipts": []}
# Today's stock and orders play no part, so their absence needs no warning.
_NO_STATE: Json = {"on_hand": [], "on_order": []}


def complete_backtest(document: Json, systems: Lookup = nothing_stored, contracts: Lookup = nothing_stored) -> Json:
    """Check a request and build its system: the request for `BACKTEST`."""
    request = parse(BacktestRequest, document)
    raise_if_any(list(_check(request)))
    tables = {name: value for name, value in document.items() if name in TablesRequest.model_fields}
    built = build_request(tables | _NO_HINDSIGHT | _NO_STATE)
    system, warnings = built.request["system"], built.warnings
    period = system["calendar"]["period"]
    length = max(sum(count is not None for count in observations(job)) for job in system["jobs"])
    periods = request.periods or min(length // 2, _MOST_PERIODS[period])
    factors = sorted(set(request.cost_factors))
    _check_size(len(system["parts"]), length, periods, 1 + len(factors))
    window = history_window(request.model_copy(update={"period": period}), Notes())
    lead_time = max(part["lead_time"] for part in system["parts"])
    if (warm_up := min(lead_time, periods // 3)) < lead_time:
        message = (
            f"The longest lead time, {lead_time} {period}s, is over a third of the {periods} {period}s replayed. "
            "Both rules start with full shelves, so both look better served and more stocked than they would be."
        )
        warnings.append(Notice(code="short_replay", message=message, pointer="/periods").model_dump())
    lots = _lots(request)
    levels, cover = _rule(request, Node(document)["rule"]["levels"], system, warnings)
    calendar = window.calendar or Calendar(**system["calendar"])
    refit_every = request.refit_every or math.ceil(periods / _FITS)
    fits = [first_day(calendar, step + 1 - periods) for step in range(0, periods, refit_every)]
    return {
        "system": system,
        "after_history": calendar.model_dump(mode="json"),
        "past": length - periods,
        "periods": periods,
        "warm_up": warm_up,
        "refit_every": refit_every,
        "kits": {day.isoformat(): _kits_as_known(built.jobs, day) for day in fits},
        "work_orders": _work_orders(built, calendar, periods),
        "lots": lots,
        "cost_factors": factors,
        "levels": levels,
        "cover": cover,
        "warnings": warnings,
    }


def _check(request: BacktestRequest) -> Iterator[Fault]:
    if not request.demand_history:
        yield Fault("/demand_history", "missing_field", "A backtest replays this table; give its rows.")
    if request.system is not None:
        yield Fault("/system", "unsupported_combination", "A backtest builds its system from the tables; remove this.")


def _check_size(parts: int, length: int, periods: int, runs: int) -> None:
    if periods < 1 or length - periods < _FEWEST_PAST:
        message = (
            f"The history has {length} periods, and a backtest needs {_FEWEST_PAST} to fit on before those that it "
            "replays. Give a longer history, or fewer 'periods'."
        )
        raise invalid("/periods", "short_history", message)
    if parts * periods * runs > MAX_PART_DECISIONS:
        message = (
            f"{parts:,} parts over {periods:,} periods in {runs} runs are more than {MAX_PART_DECISIONS:,} decisions "
            f"about a part. Give 'periods' of {MAX_PART_DECISIONS // (parts * runs)} or less, or fewer 'cost_factors'."
        )
        raise invalid("/periods", "limit_exceeded", message)


def _kits_as_known(jobs: Sequence[Job], day: date) -> Json:
    """The kits that the bills and the work orders before that day give. A type not yet seen has no chance of any."""
    kits = {}
    for job in (job for job in jobs if job.overhaul and job.step == 1):
        assert job.overhaul
        kit = written_kit(job.overhaul.kit(day))
        unseen = {"may_need": {part: {"chance": 0} for part in job.expected_use}}
        kits[job.id] = {"may_need": None} | (kit if any(kit.values()) else kit | unseen)
    return kits


def _work_orders(built: Built, calendar: Calendar, periods: int) -> list[list[tuple[str, Json]]]:
    """For each period to replay, the type and the real kit of each work order."""
    orders: list[list[tuple[str, Json]]] = [[] for _ in range(periods)]
    places = work_order_places(built.tables)
    for job in built.jobs:
        for order in job.overhaul.work_orders if job.overhaul and job.step == 1 else ():
            step = min(period_of(calendar, order.day), 0) + periods - 1
            if step >= 0 and order.day < calendar.start and job.location in (None, places.get(order.reference)):
                kit = order.kit or job.needs
                orders[step].append((job.id, {part: plain(each) for part, each in kit.items()}))
    return orders


def _lots(request: BacktestRequest) -> dict[str, float]:
    """The parts of which the user's rule orders a fixed quantity at the min, and not up to a max."""
    own = {level.item for level in request.rule.levels}
    rows = (row for row in reversed(request.parts) if row.id not in own and not row.maximum)
    return {row.id: row.reorder_quantity for row in rows if row.reorder_quantity}


def _rule(request: BacktestRequest, given: Node, system: Json, warnings: list[Json]) -> tuple[list[Json], Json]:
    """The fixed levels of the user's rule, and the cover for the parts that have none."""
    parts = {part["id"] for part in system["parts"] if not part.get("phantom")}
    listed = {row.id for row in request.parts}
    named = [(row["item"].text, row["item"]) for row in given.rows()]
    raise_if_any([*unknown_names(named, listed, "part", "unknown_item"), *duplicate_names(given, "item")])
    levels = {
        row.id: _own_level(row)
        for row in reversed(request.parts)
        if row.reorder_point or row.maximum or row.reorder_quantity
    } | {own.item: _level(own.item, own.reorder_point, own.order_up_to) for own in request.rule.levels}
    levels = {item: level for item, level in levels.items() if item in parts}
    cover, period = request.rule.cover and request.rule.cover.model_dump(), system["calendar"]["period"]
    if sites := sites_of(request):
        levels = {item: level | {"location": main_location(sites)} for item, level in levels.items()}
    if not cover and levels and len(sites) > 1:
        cover = {"min": _MONTH[period], "max": 2 * _MONTH[period]}
        message = (
            f"Your min and max are taken to be those of '{main_location(sites)}', and all other stock to be kept "
            "between one and two months' use above the lead time's. To change that, give the rule's 'cover'."
        )
        warnings.append(Notice(code="assumed", message=message, pointer="/rule").model_dump())
    elif not cover and not levels:
        cover = {"min": _MONTH[period], "max": 2 * _MONTH[period]}
        message = (
            "No part has a min or a max, so your rule is taken to be this: order when the position is down to the "
            "lead time's use and one month's more, up to two months' more. Give the parts' min and max, or a 'rule'."
        )
        warnings.append(Notice(code="assumed", message=message, pointer="/rule").model_dump())
    elif not cover and (without := sorted(parts - levels.keys())):
        message = f"Your rule gets parts that have no min or max only when a job waits for them: {quoted(without)}."
        warnings.append(Notice(code="no_min_max", message=message, pointer="/rule").model_dump())
    return list(levels.values()), cover


def _own_level(row: PartRow) -> Json:
    if row.maximum or not row.reorder_quantity:
        return _level(row.id, row.reorder_point, row.maximum or 0)
    # The lot is the least order, so the level need only lift the position above the min.
    least = row.reorder_point or 0
    return _level(row.id, least, least + min(row.reorder_quantity, 1))


def _level(item: str, least: float | None, most: float) -> Json:
    """A min that is not below the max means: keep the position at the min."""
    if least is not None and least < most:
        return {"item": item, "reorder_point": least, "order_up_to": most}
    return {"item": item, "order_up_to": max(least or 0, most)}


def _run(request: Json, factor: float | None, report: Report) -> Json:
    """The user's rule if there is no `factor`."""
    whole, past, count = request["system"], request["past"], request["periods"]
    demand = {job["id"]: observations(job)[past:] for job in whole["jobs"] if observations(job)}
    waiting_costs = {job["id"]: job["backorder_cost"] for job in whole["jobs"]}
    order_costs = {part["id"]: part.get("order_cost", 0) for part in whole["parts"]}
    calendar, shop, rows = Calendar(**request["after_history"]), Shop(whole), []
    for step in range(count):
        day = first_day(calendar, step + 1 - count).isoformat()
        if step % request["refit_every"] == 0:
            # A task that an earlier release queued has no kits, work orders or lots.
            kits, lots = request.get("kits", {}).get(day, {}), {} if factor else request.get("lots", {})
            system, fitted = _as_known(whole, past + step, day, factor or 1, kits, lots), step
            policy = {} if factor else _their_policy(request, system)
        if step == 0:
            _stock_up(shop, system, policy, lots)
        orders = request["work_orders"][step] if "work_orders" in request else []
        counted = Counter({job: round(counts[step] or 0) for job, counts in demand.items()})
        jobs = counted | Counter(job for job, _ in orders)
        shop.begin_period(jobs, orders)
        decision = _decide(system, shop.state() | {"period": step - fitted + 1}, policy)
        shop.carry_out(decision)
        lines = [*decision["orders"], *decision["builds"]]
        waiting = {job: own.total() for job, own in shop.waiting.items()}
        rows.append(
            {
                "date": day,
                "stock_value": round(shop.worth("unit_cost"), 2),
                "jobs": sum(jobs.values()),
                "on_time": sum(jobs.values()) - sum(own[shop.period] for own in shop.waiting.values()),
                "waiting": sum(waiting.values()),
                "lines": len(lines),
                "cost": shop.worth("holding_cost")
                + sum(waiting_costs[job] * own for job, own in waiting.items())
                + sum(order_costs[line["item"]] for line in lines)
                + sum(map(shop.journey_cost, decision["transfers"])),
            }
        )
        report((step + 1) / count)
    return _summed(rows, request["warm_up"], factor)


def _as_known(system: Json, known: int, start: str, factor: float, kits: Json, lots: Json) -> Json:
    """The system as it could have been built after `known` periods of its history."""

    def cut(job: Json) -> Json:
        demand = job["demand"] | ({"observations": observations(job)[:known]} if observations(job) else {})
        if "out_of_stock" in demand:
            demand["out_of_stock"] = [number for number in demand["out_of_stock"] if number <= known]
        return job | kits.get(job["id"], {}) | {"demand": demand, "backorder_cost": job["backorder_cost"] * factor}

    # The history does not say which worn units came back.
    parts = [{field: value for field, value in part.items() if field != "repair"} for part in system["parts"]]
    for part in (part for part in parts if part["id"] in lots):
        part["min_order"] = max(part.get("min_order", 0), lots[part["id"]])
    calendar = system["calendar"] | {"start": start}
    return system | {"calendar": calendar, "parts": parts, "jobs": [cut(job) for job in system["jobs"]]}


def _their_policy(request: Json, system: Json) -> Json:
    levels = {(level["item"], level.get("location")): level for level in request["levels"]}
    if cover := request["cover"]:
        places = Places(AssemblySystem.model_validate(system)) if "locations" in system else NOWHERE
        system = places.system.model_dump(mode="json", warnings=False) if places.points else system
        year, kits, use = 12 * _MONTH[system["calendar"]["period"]], full_kits(system), defaultdict[str, float](float)
        for job in system["jobs"]:
            rate = fmean([count or 0 for count in observations(job)[-year:]] or [0])
            for part, each in kits[job["id"]].items():
                use[part] += rate * each
        for part in system["parts"]:
            if not part.get("phantom"):
                least, most = (math.ceil(use[part["id"]] * (part["lead_time"] + cover[end])) for end in ("min", "max"))
                item, location = places.item(part["id"]), places.location(part["id"])
                levels.setdefault((item, location), _level(item, least, most) | {"location": location})
    return {"allocation": "first_come", "ordering": "levels", "levels": list(levels.values())}


def _stock_up(shop: Shop, system: Json, policy: Json, lots: Json) -> None:
    """Nobody knows the stock of that day, so each rule starts with what it would keep: a min/max half way up."""
    if "levels" in policy:
        for level in policy["levels"]:
            top = level["reorder_point"] + lots[level["item"]] if level["item"] in lots else level["order_up_to"]
            shop.stock[shop.point(level["item"], level.get("location"))] += math.ceil(
                (level.get("reorder_point", top) + top) / 2
            )
        return
    # A part may be held back until its mates are there, and a build waits for its components.
    for _ in range(_STOCKING_ROUNDS):
        decision = _decide(system, shop.state(), policy)
        if not (decision["orders"] or decision["builds"] or decision["transfers"]):
            return
        shop.carry_out(decision)
        shop.receive_all()


def _decide(system: Json, state: Json, policy: Json) -> Json:
    decision = decide(read_question({"system": system, "state": state, "policy": policy})[0])
    return decision.model_dump(mode="json", include={"orders", "builds", "transfers", "allocations", "substitutions"})


def _summed(rows: list[Json], warm_up: int, factor: float | None) -> Json:
    counted = rows[warm_up:]
    total = {name: sum(row[name] for row in counted) for name in rows[0] if name != "date"}
    return {
        "rule": "stockwright" if factor else "min_max",
        "cost_factor": factor,
        "stock_value": round(total["stock_value"] / len(counted), 2),
        "fill_rate": total["on_time"] / total["jobs"] if total["jobs"] else None,
        "mean_wait": total["waiting"] / total["jobs"] if total["jobs"] else None,
        "cost_per_period": total["cost"] / len(counted),
        "order_lines": total["lines"],
        "by_period": [{name: value for name, value in row.items() if name not in ("lines", "cost")} for row in rows],
    }


def _join(request: Json, outcomes: list[Json]) -> Json:
    runs = [BacktestRun.model_validate(outcome) for outcome in outcomes]
    return BacktestResult(
        period=request["system"]["calendar"]["period"],
        **{name: request[name] for name in ("periods", "warm_up", "refit_every", "warnings")},
        runs=runs,
        stock_at_equal_service=_stock_for(runs[0].fill_rate, runs[1:]),
    ).model_dump(mode="json")


def _stock_for(fill_rate: float | None, runs: Sequence[BacktestRun]) -> float | None:
    if fill_rate is None:
        return None
    points = sorted((run.stock_value, run.fill_rate or 0) for run in runs)
    if points[0][1] >= fill_rate:
        return points[0][0] if points[0][1] == fill_rate else None
    for (low, worse), (high, better) in pairwise(points):
        if better >= fill_rate:
            return round(low + (high - low) * (fill_rate - worse) / (better - worse), 2)
    return None


BACKTEST = Work("backtest", lambda request: [None, *request["cost_factors"]], _run, _join)
