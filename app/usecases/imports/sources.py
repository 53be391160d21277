"""Where bought parts come from: their own terms, other suppliers' offers, and how late each source has been."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from statistics import median

from app.faults import invalid
from app.quantities import plain
from app.schemas.base import Json
from app.schemas.imports import OfferRow, PartRow, ReceiptRow
from app.schemas.imports_request import TablesRequest
from app.solvers.delays import Source, fit_delays
from app.usecases.common.calendar import period_of
from app.usecases.imports.clock import Clock
from app.usecases.imports.notes import Notes, listed

_TERMS = ("supplier", "lead_time_days", "unit_cost", "min_order", "order_multiple")
_FEWEST_RECEIPTS = 3
# The real lead time is worth a warning if it is off by more than both of these.
_NOTABLE_DAYS, _NOTABLE_SHARE = 3, 0.2
_LATEST_RECEIPT = timedelta(days=365)


def read_sources(tables: TablesRequest, parts: Sequence[PartRow], needed: set[str], notes: Notes) -> dict[str, Json]:
    """Each bought part's fields about its supply, as a system has them."""
    offers: dict[str, dict[str, list[OfferRow]]] = defaultdict(lambda: defaultdict(list))
    for row in tables.offers:
        if (row.valid_from or date.min) <= tables.as_of <= (row.valid_to or date.max):
            offers[row.item][row.supplier].append(row)
        elif row.item in needed:
            message = f"Offers that do not hold on {tables.as_of} are left out"
            notes.add("offer_dates", "/offers", message, f"{row.item} from {row.supplier}")
    if unknown := [item for item in offers if item not in notes.ids]:
        notes.add("unknown_item", "/offers", "Offers for items that are not in the parts list are left out", *unknown)
    # A part's own terms come first.
    sources = {part.id: _sources(part, list(offers[part.id].values()), notes) for part in parts}
    to_buy = [part.id for part in parts if part.id in needed and not (part.discontinued or part.replaced_by)]
    _fill_lead_times(sources, to_buy, tables.default_lead_time_days, notes)
    clock = Clock.of(tables)
    _add_delays(sources, tables.receipts, clock, notes)
    for terms in (terms for own in sources.values() for terms in own):
        terms["lead_time"] = clock.periods(terms.pop("lead_time_days"))
    return {item: own | ({"offers": others} if others else {}) for item, (own, *others) in sources.items()}


def read_suppliers(tables: TablesRequest, parts: Sequence[Json], notes: Notes) -> list[Json]:
    """The suppliers table, with a bare row for each supplier that is named elsewhere and not in it."""
    rows = {row.id: row.model_dump(mode="json") for row in reversed(tables.suppliers)}
    named = [terms.get("supplier") for part in parts for terms in (part, *part.get("offers", ()))]
    named += [row.supplier for row in tables.on_order]
    if unlisted := [name for name in dict.fromkeys(named) if name and name not in rows]:
        message = "Suppliers that are not in the suppliers table are taken to have no minimum and no order cost"
        notes.add("unknown_supplier", "/suppliers", message, *unlisted)
    return [rows.get(name, {"id": name}) for name in dict.fromkeys(named) if name]


def _sources(part: PartRow, offered: list[list[OfferRow]], notes: Notes) -> list[Json]:
    own = part.model_dump(mode="json", include=set(_TERMS))
    offers = [_offer(rows, own if rows[0].supplier == part.supplier else {}) for rows in offered]
    offers.sort(key=lambda offer: offer.get("unit_cost", math.inf))

    def differs(offer: Json) -> bool:
        return any(
            own[field] != offer[field] for field in ("lead_time_days", "unit_cost") if field in own.keys() & offer
        )

    if part.supplier:
        same = [offer for offer in offers if offer["supplier"] == part.supplier]
    else:
        same = [offer for offer in offers if not differs(offer)] or (offers if part.lead_time_days is None else [])
    if not same:
        return [own, *offers]
    if differs(same[0]):
        message = "The supplier's offer is used where the parts list has another price or lead time, for"
        notes.add("offer_used", "/offers", message, part.id)
    return [own | same[0], *(offer for offer in offers if offer is not same[0])]


def _offer(rows: list[OfferRow], own: Json) -> Json:
    """One supplier's rows for one item. `own` are the part's terms, if that supplier is its own."""
    # A price that has no end gives way to a later one for the same quantity.
    latest = {
        (row.from_ or 0, row.min_order or 0): row.valid_from
        for row in sorted(rows, key=lambda row: row.valid_from or date.min)
    }
    rows = [row for row in rows if row.valid_from == latest[row.from_ or 0, row.min_order or 0]]
    rows.sort(key=lambda row: (row.from_ or 0, row.min_order or 0))
    terms: Json = {}
    for row in reversed(rows):
        terms |= row.model_dump(mode="json", include=set(_TERMS))
    # Some ERPs write a break as another row with a higher minimum.
    prices = {row.from_ or row.min_order or 0: row.unit_cost for row in rows if row.unit_cost is not None}
    if not prices:
        return terms
    least = min(prices)
    if least > max(terms.get("min_order", 0), 1) and own.get("unit_cost", 0) > prices[least]:
        del terms["unit_cost"]
    else:
        terms["unit_cost"] = prices.pop(least)
        if least > max(terms.get("min_order", 0), 1):
            terms["min_order"] = plain(least)
    breaks = [{"from": plain(quantity), "unit_cost": price} for quantity, price in sorted(prices.items())]
    return terms | ({"price_breaks": breaks} if breaks else {})


def _fill_lead_times(sources: Mapping[str, list[Json]], to_buy: list[str], default: int | None, notes: Notes) -> None:
    if unknown := [item for item in to_buy if "lead_time_days" not in sources[item][0]]:
        if default is None:
            message = f"There is no lead time for {listed(unknown)}. Add it, or give 'default_lead_time_days'."
            raise invalid("/default_lead_time_days", "missing_field", message)
        notes.add("no_lead_time", "/parts", f"Parts with no lead time are taken to need {default} days", *unknown)
    for item, (own, *offers) in sources.items():
        own.setdefault("lead_time_days", default or 0)
        for offer in offers:
            if "lead_time_days" not in offer:
                notes.add("no_lead_time", "/offers", "Offers with no lead time are given the part's own, for", item)
                offer["lead_time_days"] = own["lead_time_days"]


def _add_delays(sources: Mapping[str, list[Json]], receipts: list[ReceiptRow], clock: Clock, notes: Notes) -> None:
    if not receipts:
        return
    terms: dict[Source, Json] = {(own.get("supplier"), item): own for item in sources for own in sources[item]}
    rows: dict[Source, list[ReceiptRow]] = defaultdict(list)
    for row in receipts:
        if row.item not in notes.ids:
            message = "Receipts of items that are not in the parts list only count towards their supplier's record"
            notes.add("unknown_item", "/receipts", message, row.item)
        if row.received_on <= clock.calendar.start:
            rows[row.supplier or sources.get(row.item, [{}])[0].get("supplier"), row.item].append(row)
    # A part that names no supplier is taken to come from the one that has delivered it most often.
    for source in sorted(rows, key=lambda source: -len(rows[source])):
        if source not in terms and (None, source[1]) in terms:
            terms[source] = terms.pop((None, source[1]))
    seen = {}
    for source, own in rows.items():
        stated = terms.get(source, {}).get("lead_time_days")
        days = None if stated is None else math.ceil(clock.calendar_days(stated))
        seen[source] = Counter(_delays(own, days, clock, notes))
        _check_lead_time(own, days, notes)
    for source, chances in fit_delays(seen, terms).items():
        if max(chances) > 0:
            shares = [round(chance, 10) for chance in chances.values()]
            terms[source]["delay"] = {"values": list(chances), "probabilities": shares}
            message = "Stock allows for late deliveries, going by the part's and its supplier's receipts, for"
            notes.add("fitted_delay", "/receipts", message, source[1])


def _delays(rows: list[ReceiptRow], stated_days: int | None, clock: Clock, notes: Notes) -> Iterator[int]:
    """The periods by which each receipt was late. A lead time that was rounded up has some days in hand."""
    for row in rows:
        if row.due_date:
            late = row.received_on - row.due_date
        elif row.ordered_on and stated_days is not None:
            late = row.received_on - row.ordered_on - timedelta(stated_days)
        else:
            notes.add("receipt_not_used", "/receipts", "Receipts that do not show when they were due, of", row.item)
            continue
        if late > _LATEST_RECEIPT:
            notes.add("receipt_not_used", "/receipts", "Receipts over a year late are taken for slips, of", row.item)
        elif late.days <= 0:
            yield 0
        elif clock.calendar.period == "day":
            yield period_of(clock.calendar, row.received_on) - period_of(clock.calendar, row.received_on - late)
        else:
            planned, took = (math.ceil(((stated_days or 0) + more) / clock.period_days) for more in (0, late.days))
            yield took - planned


def _check_lead_time(rows: list[ReceiptRow], stated_days: int | None, notes: Notes) -> None:
    took = [(row.received_on - row.ordered_on).days for row in rows if row.ordered_on]
    if stated_days is not None and len(took) >= _FEWEST_RECEIPTS:
        real = median(took)
        if abs(real - stated_days) > max(_NOTABLE_DAYS, _NOTABLE_SHARE * stated_days):
            message = "The stated lead time is used, but deliveries usually take another number of calendar days"
            notes.add("lead_time_differs", "/receipts", message, f"{rows[0].item} ({real:g}, not {stated_days})")
