"""Checks across the fields of a lane, its contract, its state and its policy. All read raw JSON."""

from collections.abc import Iterator, Sequence

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.faults import Fault
from app.schemas.logistics import SPOT
from app.usecases.common.forecasts import check_regimes, unknown_regimes
from app.usecases.common.rules import check_own_levels, check_salvage


def check_lane(system: Node, state: Node) -> Iterator[Fault]:
    yield from check_regimes(system, state, [system["demand"], system["spot_rate"]])
    yield from _check_costs(system)
    yield from check_contract(system, system["contract"])
    yield from check_available(state, [system["contract"]])


def check_contract(system: Node, contract: Node) -> Iterator[Fault]:
    """A capacity list must reach the horizon."""
    yield from duplicate_names(contract["tiers"], "name")
    horizon, every = system["horizon"].number, contract["schedule"]["every"].number
    if horizon is None or every is None or every < 1:
        return
    flexible = contract["timing"].text == "flexible"
    first = 1 if flexible else contract["schedule"]["first"].number or every
    needed = int((horizon - first) // every) + 1
    for capacity in (tier["capacity"] for tier in contract["tiers"].rows()):
        if isinstance(capacity.value, list) and len(capacity.value) < needed:
            what = "windows" if flexible else "shipments"
            message = f"There are {needed} {what} up to the horizon but {len(capacity.value)} capacities"
            yield capacity.fault("length_mismatch", f"{message}; give one for each.")


def check_available(state: Node, contracts: Sequence[Node]) -> Iterator[Fault]:
    """`available` speaks only of tiers whose capacity is random."""
    if any(contract.text is not None for contract in contracts):
        return  # An id that was not found, which has its own fault.
    tiers = [pair for contract in contracts for pair in contract["tiers"].names("name").items()]
    random = dict.fromkeys(name for name, tier in tiers if isinstance(tier["capacity"].value, dict))
    yield from unknown_names(state["available"].entries(), random, "tier with random capacity named", "unknown_tier")


def _check_costs(system: Node) -> Iterator[Fault]:
    stocked = system["mode"].text == "make_to_stock"
    if stocked and not system["holding_cost"].given:
        yield system["holding_cost"].fault("missing_field", "Make to stock needs 'holding_cost'; add it.")
    rates = [system["spot_rate"], *(rate for _, rate in system["spot_rate"]["by_regime"].entries())]
    lowest = min((rate.number for rate in rates if rate.number is not None and rate.number >= 0), default=None)
    if stocked and lowest is not None:
        landed = max(system["unit_cost"].number or 0, 0) + lowest
        # The margin is for rounding in that sum.
        yield from check_salvage(system["salvage_value"], landed * (1 + 1e-12))


def check_policy(system: Node, policy: Node) -> Iterator[Fault]:
    yield from check_own_levels(policy, "each source that is to be used")
    if policy["ordering"].text != "levels":
        return
    rows = [row for row in policy["levels"].rows() if isinstance(row.value, dict)]
    if system["contract"].text is None:
        sources = [*system["contract"]["tiers"].names("name"), SPOT]
        uses = [(row["source"].text, row["source"]) for row in rows]
        yield from unknown_names(uses, sources, "source", "unknown_source")
    yield from unknown_regimes(system, [(row["regime"].text, row["regime"]) for row in rows])
    yield from _check_level_rows(system["mode"].text, rows)


def _check_level_rows(mode: str | None, rows: list[Node]) -> Iterator[Fault]:
    wanted, other = ("ship_down_to", "order_up_to") if mode == "make_to_order" else ("order_up_to", "ship_down_to")
    seen = set()
    for row in rows:
        if row[other].given:
            yield row[other].fault("unknown_field", f"In this lane's mode a target is '{wanted}'; rename it.")
        elif not row[wanted].given:
            yield row[wanted].fault("missing_field", f"'{wanted}' is required; add it, or leave the row out.")
        if (key := (row["source"].text, row["regime"].text)) in seen:
            yield row["source"].fault("duplicate_id", "This source already has a target; give it only one.")
        seen.add(key)
