"""From a posted system and policy to the solver's whole numbers, and back.

Parts and jobs are numbered in the order of their ids, so the order in which they are listed changes nothing.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from app.moved import also_takes, forward
from app.quantities import exact
from app.schemas import assembly as wire
from app.schemas.assembly.system import Delay, PartOffer, Route
from app.schemas.base import Notice
from app.schemas.system import as_ladder
from app.solvers.assembly.policy import Policy
from app.solvers.assembly.shop import Job, Kit, Loan, Offer, Part, Shop, Supplier
from app.usecases.assembly.bills import MAX_SCALE, Bills, Exact, Named, tidy
from app.usecases.assembly.places import NOWHERE, Places, Where
from app.usecases.common.calendar import period_of, periods_in_two_years
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.common.ledger import Ledger

# The solver holds stock to this share of a step, rounded down, which floats add exactly.
DUST = 1024

__getattr__ = forward(read_situation="app.usecases.assembly.state")


@also_takes("earlier_model")
@dataclass(frozen=True)
class Model:
    """`scales[part]` is how many of the solver's units make one of the planner's, and `posted[part]` its terms.

    `parts` numbers every id but a phantom's; parts that stand in for each other share a number. In a system with
    locations the ids are the names of its stock points, which `places` knows.
    """

    system: wire.AssemblySystem
    shop: Shop
    scales: tuple[int, ...]
    parts: dict[str, int]
    jobs: dict[str, int]
    warnings: tuple[Notice, ...]
    bills: Bills
    posted: tuple[wire.Part, ...]
    job_types: tuple[wire.JobType, ...]
    suppliers: tuple[str, ...]
    places: Places = NOWHERE

    def amount(self, part: int, units: float) -> Exact:
        above, below = float(units).as_integer_ratio()
        below *= self.scales[part]
        return Fraction(above, below) if above % below else above // below

    def units(self, part: int, amount: float | Fraction) -> float:
        above, below = tidy(amount).as_integer_ratio()
        return above * self.scales[part] * DUST // below / DUST

    def kit(self, named: Named) -> Kit:
        return _kit(named, self.parts, self.scales)

    def pointer(self, part: int) -> str:
        return self.bills.pointer(self.posted[part].id)

    def ruled(self, policy: wire.AssemblyPolicy) -> dict[int, wire.PartRule]:
        """The user's own rules by part. One for a part whose stock joins its successor's has no effect."""
        named = ((self.places.name(rule.item, rule.location), rule) for rule in policy.levels or ())
        return {self.parts[name]: rule for name, rule in named if self.bills.pool.get(name) == name}

    @cached_property
    def _other_offers(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for number, (part, _) in enumerate(self.shop.offers[len(self.posted) :], len(self.posted)):
            found[part].append(number)
        return found

    def offers_of(self, part: int) -> list[int]:
        return [part, *self._other_offers.get(part, ())]

    def terms(self, offer: int) -> wire.Part | PartOffer:
        """An offer as it was posted."""
        part = self.shop.offers[offer][0]
        return _posted_terms(self.posted[part])[self.offers_of(part).index(offer)]


def _posted_terms(part: wire.Part) -> list[wire.Part | PartOffer]:
    """A subcontractor's offer takes the place of the part's own terms."""
    return [*([] if part.subcontracted and part.offers else [part]), *(part.offers or ())]


def _kit(named: Named, parts: Mapping[str, int], scales: tuple[int, ...], per: int = 1) -> Kit:
    if not named:
        return ()
    needs: dict[int, Exact] = defaultdict(int)
    for name, need in named.items():
        needs[parts[name]] += need
    whole = ((part, need * scales[part]) for part, need in needs.items() if need)
    return tuple(sorted((part, math.ceil(need if per == 1 else Fraction(need, per))) for part, need in whole))


def read_model(system: wire.AssemblySystem, ledger: Ledger | None = None, more: Iterable[Where] = ()) -> Model:
    """Rows of the `ledger` may call for finer units, or for other stock points, than the system does. So may `more`."""
    places = Places(system, ledger, more)
    system, ledger, warnings = places.system, ledger and places.ledger(ledger), list(places.warnings)
    bills = Bills(system.parts, {name: point.part for name, point in places.points.items()})
    posted = tuple(bills.parts[name] for name in sorted(set(bills.pool.values())))
    numbers = {part.id: index for index, part in enumerate(posted)}
    numbers = {name: numbers[pool] for name, pool in bills.pool.items()}
    types = tuple(sorted(system.jobs, key=lambda job: job.id))
    scales, steps = _scales(bills, numbers, posted, (*types, *places.away.values()), ledger, warnings)
    terms = {supplier.id: supplier for supplier in system.suppliers or ()}
    named = {own.supplier for part in posted for own in (part, *(part.offers or ())) if own.supplier}
    suppliers = {name: number for number, name in enumerate(sorted(named | set(terms)))}
    parts = tuple(_part(part, bills, numbers, scales, steps[index], suppliers) for index, part in enumerate(posted))
    parts = tuple(_ending(part, own, system, ledger) for part, own in zip(parts, posted, strict=True))
    if places.points:
        parts = tuple(_routed(part, places, bills, numbers, scales) for part in parts)
    lead_times = bills.total_lead_times()
    forecasts = [
        Posted(
            job.demand,
            f"/system/jobs/{index}/demand",
            job.id,
            max(lead_times[name] for name in (*job.needs, *(job.may_need or ()))),
        )
        for index, job in enumerate(system.jobs)
    ]
    demands = dict(
        zip(
            (job.id for job in system.jobs),
            read_demands(forecasts, system.horizon, system.calendar, warnings),
            strict=True,
        )
    )
    jobs = tuple(
        Job(
            _kit(bills.named(job.needs), numbers, scales),
            as_ladder(job.backorder_cost),
            demands[job.id],
            findings(bills, numbers, scales, job),
            tuple(job.notice or ()),
            awaits_inspection=not job.needs,
            name=job.id,
        )
        for job in types
    )
    sellers = tuple(
        Supplier(own.min_order_value or 0.0, own.order_cost or 0.0) if (own := terms.get(name)) else Supplier()
        for name in suppliers
    )
    shop = known(Shop(parts, jobs, system.horizon, system.discount, sellers, periods_in_two_years(system.calendar)))
    job_numbers = {job.id: index for index, job in enumerate(types)}
    in_order = {job.id: job_numbers[job.id] for job in system.jobs}
    return Model(
        system, shop, scales, numbers, in_order, tuple(warnings), bills, posted, types, tuple(suppliers), places
    )


def points_ruled(*policies: wire.AssemblyPolicy) -> list[Where]:
    return [(rule.item, rule.location) for policy in policies for rule in policy.levels or ()]


def _routed(part: Part, places: Places, bills: Bills, numbers: Mapping[str, int], scales: tuple[int, ...]) -> Part:
    """With what it costs to fetch, and the routes by which it can be lent."""
    scale, supply = scales[numbers[part.name]], places.supply(part.name)

    def journey(sender: str, route: Route) -> float:
        return (route.transfer_cost + route.lead_time * bills.parts[sender].holding_cost) / scale

    loans = tuple(
        Loan(numbers[name], route.lead_time, journey(name, route), scales[numbers[name]] / scale)
        for name, route in places.lenders(part.name)
        if name in numbers
    )
    charge = journey(places.name(places.item(part.name), supply.from_), supply) if supply else part.charge
    return replace(part, routes=loans, charge=charge) if loans or charge != part.charge else part


def _ending(part: Part, posted: wire.Part, system: wire.AssemblySystem, ledger: Ledger | None) -> Part:
    """A part whose last order day has passed is discontinued."""
    if posted.last_order_on is None or system.calendar is None:
        return part
    last = period_of(system.calendar, posted.last_order_on, is_deadline=True)
    has_passed = ledger and (last < ledger.period or (ledger.as_of and ledger.as_of > posted.last_order_on))
    return replace(part, discontinued=True, other_offers=()) if has_passed else replace(part, last_order=last)


def findings(
    bills: Bills, parts: Mapping[str, int], scales: tuple[int, ...], job: wire.JobType
) -> tuple[tuple[int, int, float], ...]:
    found = [
        (bills.named({name: own.quantity}), own.chance) for name, own in (job.may_need or {}).items() if own.chance
    ]
    return tuple(sorted((part, need, chance) for kit, chance in found for part, need in _kit(kit, parts, scales)))


@lru_cache(maxsize=16)
def known(shop: Shop) -> Shop:
    """An equal shop that was seen before, if any, as it has its arrays built."""
    return shop


def _pack(part: wire.Part, terms: wire.Part | PartOffer) -> Exact:
    """The least quantity that is whole packs and whole purchase units, or 0 for none."""
    pack, unit = tidy(terms.order_multiple or 0), tidy(part.purchase_unit.factor) if part.purchase_unit else 0
    if not (pack and unit):
        return pack or unit
    return tidy(Fraction(math.lcm(pack.numerator, unit.numerator), math.gcd(pack.denominator, unit.denominator)))


def _scales(
    bills: Bills,
    numbers: Mapping[str, int],
    posted: tuple[wire.Part, ...],
    types: Iterable[wire.JobType],
    ledger: Ledger | None,
    warnings: list[Notice],
) -> tuple[tuple[int, ...], list[int]]:
    """Units in which every need and lot is whole, and how many of them a part is bought in if it has no pack."""
    needed, issued = [1] * len(posted), [1] * len(posted)

    def include(found: list[int], kit: Named, per: int = 1) -> None:
        for name, need in kit.items():
            if per > 1 or need.denominator > 1:
                found[numbers[name]] = math.lcm(found[numbers[name]], Fraction(need, per).denominator)

    for job in types:
        include(needed, bills.named(job.needs))
        include(needed, bills.named({name: own.quantity for name, own in (job.may_need or {}).items()}))
    for line in (*ledger.backorders, *ledger.booked, *ledger.on_order) if ledger else ():
        include(needed, bills.named(getattr(line.row, "needs", None) or {}))
        include(issued, bills.named(getattr(line.row, "issued", None) or {}))
    scales, steps = [1] * len(posted), [1] * len(posted)
    for name in bills.top_down:
        if bills.pool.get(name) == name:
            index, part = numbers[name], bills.parts[name]
            lots = [lot for own in (part, *(part.offers or ())) for lot in (tidy(own.min_order or 0), _pack(part, own))]
            ordered = math.lcm(needed[index], *(lot.denominator for lot in lots))
            scales[index] = min(finest := math.lcm(ordered, issued[index]), MAX_SCALE)
            # Without a pack size a part is bought in steps that can be written as decimals: halves, but not thirds.
            steps[index] = scales[index] // math.gcd(min(ordered, MAX_SCALE), MAX_SCALE)
            include(needed, bills.components(name), scales[index])
            if part.per_run:
                include(needed, bills.named(part.per_run))
            if finest > MAX_SCALE:
                message = (
                    f"Needs and lots of {name} are rounded up to six decimals. If that matters, use a smaller unit."
                )
                warnings.append(Notice(code="rounded_quantity", message=message, pointer=bills.pointer(name)))
    return tuple(scales), steps


def _delay(delay: Delay | None, sooner: int) -> tuple[float, ...]:
    if delay is None:
        return (1.0,)
    posted = zip(delay.values, delay.probabilities, strict=True)
    pairs = [(max(late - sooner, 0), chance) for late, chance in posted if chance]
    chances = [0.0] * (max(late for late, _ in pairs) + 1)
    for late, chance in pairs:
        chances[late] += chance
    return tuple(chance / sum(chances) for chance in chances)


def _offers(part: wire.Part, scale: int, step: int, suppliers: Mapping[str, int]) -> Iterator[Offer]:
    for own in _posted_terms(part):
        # What may come late cannot be counted on at once.
        wait = int(own.lead_time == 0 and len(_delay(own.delay, 0)) > 1)
        yield Offer(
            own.lead_time + wait,
            (part.unit_cost if own.unit_cost is None else own.unit_cost) / scale,
            math.ceil(tidy(own.min_order or 0) * scale),
            math.ceil(_pack(part, own) * scale) or step,
            tuple(sorted((float(exact(cut.from_) * scale), cut.unit_cost / scale) for cut in own.price_breaks or ())),
            _delay(own.delay, wait),
            suppliers[own.supplier] if own.supplier else -1,
        )


def repair_pays(part: wire.Part) -> bool:
    """Not if it is requested, and a new one is both cheaper and as quick."""
    repair, can_buy = part.repair, part.unit_cost and not (part.discontinued or part.made_from)
    is_worse = (
        repair
        and repair.on_request
        and can_buy
        and (repair.cost or 0) > part.unit_cost
        and repair.lead_time >= part.lead_time
    )
    return repair is not None and not is_worse


def _part(
    part: wire.Part,
    bills: Bills,
    numbers: Mapping[str, int],
    scales: tuple[int, ...],
    step: int,
    suppliers: Mapping[str, int],
) -> Part:
    index = numbers[part.id]
    scale, components = scales[index], _kit(bills.components(part.id), numbers, scales, scales[index])
    costs = {name: getattr(part, name) / scale for name in ("holding_cost", "unit_cost", "salvage_value")}
    if part.replaced_by:
        # A one-way change: once its own stock is gone, the old part is "made" on the spot from the new one.
        return Part(0, **costs, components=components, name=part.id)
    own, *others = _offers(part, scale, step, suppliers)
    lenders = dict.fromkeys(numbers[name] for name in part.alternatives or () if numbers[name] != index)
    return Part(
        own.lead_time,
        **costs,
        minimum=own.minimum,
        multiple=own.multiple,
        components=components,
        good_share=part.yield_ or 1.0,
        setup_loss=(part.setup_loss or 0) * scale,
        order_cost=part.order_cost or 0.0,
        safety_stock=float(exact(part.safety_stock) * scale) if part.safety_stock else 0.0,
        repair_share=part.repair.share if part.repair and repair_pays(part) else 0.0,
        repair_time=max(part.repair.lead_time, 1) if part.repair else 1,
        discontinued=bool(part.discontinued),
        breaks=own.breaks,
        delay=(1.0,) if components else own.delay,
        supplier=-1 if components else own.supplier,
        other_offers=tuple(others),
        alternatives=tuple((lender, scales[lender] / scale) for lender in lenders),
        name=part.id,
        per_run=_kit(bills.named(part.per_run), numbers, scales) if part.per_run else (),
        charge=own.unit_cost if part.subcontracted else 0.0,
        repair_cost=(part.repair.cost or 0) / scale if part.repair and part.repair.on_request else None,
    )


def read_policy(model: Model, policy: wire.AssemblyPolicy) -> Policy:
    """A rule for a part that is never ordered, such as one that has been replaced, has no effect."""
    points, levels = [-1 / DUST] * len(model.posted), [0.0] * len(model.posted)
    for part, rule in model.ruled(policy).items():
        if not model.posted[part].replaced_by:
            levels[part] = model.units(part, rule.order_up_to)
            points[part] = (
                levels[part] - 1 / DUST if rule.reorder_point is None else model.units(part, rule.reorder_point)
            )
    own = (tuple(points), tuple(levels)) if policy.ordering == "levels" else ((), ())
    return Policy(policy.allocation, policy.ordering, policy.pricing, policy.samples, *own)
