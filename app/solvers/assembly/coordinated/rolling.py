"""The plan rolled forward at expected demand: orders in whole lots, and work that goes ahead when its parts are there.

`_release` nets from the top down, and orders whenever need + buffer passes what is supplied. `_go_ahead` then steps
through the periods. Known work goes first, and the forecast takes only what known work will not miss, so each job
keeps its promised date.
"""

from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths, count_runs, good, net_part, to_start
from app.solvers.assembly.coordinated.records import BUILDS, Tables
from app.solvers.compiled import by_reference, compiled, step


class Rules(NamedTuple):
    """`buffer` is [part, period ordered]. `lot` and `last_order` are by part, and `tier` by source.

    A last order is to last for `two_years`. `turns` are the jobs' claims, dearest first.
    """

    buffer: Floats
    lot: Floats
    tier: Ints
    turns: Ints
    last_order: Ints
    two_years: int


class Flows(NamedTuple):
    """As [source or part, period]: what is `ordered`, and what `arrives` of that, `returns` from repair, and is used.

    `done[claim, period]` is cumulative. The rest is scratch: by part, and the jobs that were `known` by claim.
    """

    ordered: Floats
    arrives: Floats
    returns: Floats
    use: Floats
    done: Floats
    stock: Floats
    free: Floats
    known: Floats


@step
def _lot_for(tables: Tables, paths: Paths, rules: Rules, index: int, ready: int, short: float, case: int) -> float:
    """What is short, and the later known needs whose holding costs less than another order would.

    With a forecast it is at least the usual lot, as far as that will be used.
    """
    part, need, held, amount = tables.parts[index], paths.need[index], 0.0, short
    for period in range(ready + 1, len(need) if part.order_cost else 0):
        more = need[period, KNOWN] - need[period - 1, KNOWN]
        if more * part.added * (period - ready) > part.order_cost - held:
            break
        held, amount = held + more * part.added * (period - ready), amount + more
    return max(amount, min(rules.lot[index], short + need[-1, case] - need[ready, case]) if case == EXPECTED else 0.0)


@step
def _short(paths: Paths, rules: Rules, index: int, period: int, ready: int, case: int) -> float:
    """Forecast work may wait for a late line that nothing else needs. Known work already has its date."""
    known = paths.need[index, ready, KNOWN] - paths.supply[index, ready]
    if case == KNOWN:
        return known
    buffer = rules.buffer[index, min(period, rules.buffer.shape[1] - 1)]
    return max(known, paths.need[index, ready, EXPECTED] + buffer - paths.credit[index, ready])


@step
def _release_purchases(tables: Tables, paths: Paths, rules: Rules, flows: Flows, index: int) -> None:
    """By the usual source. Before that can deliver, known work is served by the cheapest that can."""
    part, got, periods = tables.parts[index], 0.0, flows.ordered.shape[1]
    for ready in range(1, paths.need.shape[1]):
        number = part.stop_source - 1
        while number >= part.first_source and ready <= tables.sources[number].lead_time:
            number -= 1
        if number < part.first_source:
            continue
        period, case = ready - tables.sources[number].lead_time, EXPECTED if number == part.stop_source - 1 else KNOWN
        short, tier = _short(paths, rules, index, period, ready, case) - got, tables.tiers[rules.tier[number]]
        if period == rules.last_order[index]:
            short = (
                _short(paths, rules, index, period, min(ready + rules.two_years, paths.need.shape[1] - 1), case) - got
            )
        if short > 1e-6 and period < min(periods, rules.last_order[index] + 1):
            amount = _lot_for(tables, paths, rules, index, ready, short, case)
            flows.ordered[number, period] = max(np.ceil(amount / tier.pack - 1e-6) * tier.pack, tier.least)
            got += flows.ordered[number, period]
            if ready < periods:
                flows.arrives[index, ready] += flows.ordered[number, period]


@step
def _release_builds(tables: Tables, paths: Paths, rules: Rules, index: int, case: int) -> None:
    """Production orders start when they are due to, or sooner if they are needed. New builds make up the rest.

    A date alone does not make an order known work, as it would then go before the jobs that were promised its parts.
    """
    part, count, last, got = tables.parts[index], paths.work, paths.need.shape[1] - 1, 0.0
    for period in range(last + 1):
        started, ready = 0.0, min(period + part.lead_time, last)
        for maker in range(part.first_maker, part.stop_maker):
            claim = tables.makers[maker]
            before = count[claim, period - 1, case] if period else 0.0
            count[claim, period, case] = max(before, paths.known[claim, period] * (period > 0 and case == EXPECTED))
            started += count[claim, period, case] - before
        short = _short(paths, rules, index, period, ready, case) - got if period else 0.0
        if short - good(part, started) > 1e-6:
            more = to_start(part, _lot_for(tables, paths, rules, index, ready, short, case)) - started
            for maker in range(part.first_maker, part.stop_maker):
                claim = tables.makers[maker]
                is_open = tables.claims[claim].kind == BUILDS
                added = more if is_open else min(more, paths.known[claim, last] - count[claim, period, case])
                count[claim, period, case] += added
                more, started = more - added, started + added
        got += good(part, started)
        count_runs(tables, count, index, period, case, 1.0)


@step
def _release(tables: Tables, paths: Paths, rules: Rules, flows: Flows) -> None:
    for index in tables.order:
        net_part(tables, paths, index)
        if tables.parts[index].made:
            _release_builds(tables, paths, rules, index, KNOWN)
            _release_builds(tables, paths, rules, index, EXPECTED)
        else:
            _release_purchases(tables, paths, rules, flows, index)


@step
def _to_come(paths: Paths, flows: Flows, claim: int, is_job: bool, period: int, later: int) -> float:
    """What known work still has to do of a claim by a `later` period."""
    return max(paths.work[claim, later, KNOWN] - (flows.known[claim] if is_job else flows.done[claim, period]), 0.0)


@step
def _free(tables: Tables, paths: Paths, flows: Flows, index: int, period: int) -> float:
    """Available to promise: the least, over the coming periods, of the stock that known work leaves."""
    part, coming, least = tables.parts[index], flows.stock[index], flows.stock[index]
    stop = min(period + part.span + 1, flows.use.shape[1]) if paths.need[index, -1, KNOWN] > 0 else period
    for later in range(period, stop):
        if later > period:
            coming += paths.supply[index, later] - paths.supply[index, later - 1] + flows.arrives[index, later]
            coming += flows.returns[index, later]
        left, built = coming, 0.0
        for maker in range(part.first_maker, part.stop_maker if later - part.lead_time >= period else 0):
            built += _to_come(paths, flows, tables.makers[maker], False, period, later - part.lead_time)
        for number in range(part.first_line, part.stop_line):
            line = tables.lines[number]
            left -= line.need * _to_come(paths, flows, line.claim, tables.claims[line.claim].makes < 0, period, later)
        least = min(least, left + good(part, built))
    return least


@step
def _possible(tables: Tables, stock: Floats, claim: int, wanted: float) -> float:
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
        line = tables.lines[tables.kits[entry]]
        wanted = min(wanted, stock[line.part] / line.need)
    return max(wanted, 0.0)


@step
def _take(tables: Tables, flows: Flows, claim: int, period: int, count: float, extra: float) -> None:
    """Draw `count` kits, of which `extra` are not for known work."""
    flows.done[claim, period] += count
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit if count > 0 else 0):
        line = tables.lines[tables.kits[entry]]
        part = tables.parts[line.part]
        flows.stock[line.part] -= count * line.need
        flows.free[line.part] -= extra * line.need
        flows.use[line.part, period] += count * line.need
        if part.repair_share and tables.claims[claim].makes < 0 and period + part.repair_time < flows.use.shape[1]:
            flows.returns[line.part, period + part.repair_time] += part.repair_share * count * line.need


@step
def _build(tables: Tables, paths: Paths, flows: Flows, index: int, period: int) -> None:
    """Start what is released, in whole packs, as far as the components go."""
    part, started = tables.parts[index], 0.0
    if part.runs >= 0 and _possible(tables, flows.stock, part.runs, 1.0) < 1 - 1e-9:
        return
    for maker in range(part.first_maker, part.stop_maker):
        claim = tables.makers[maker]
        known, least = _to_come(paths, flows, claim, False, period, period), part.pack
        extra = _possible(
            tables, flows.free, claim, paths.work[claim, period, EXPECTED] - flows.done[claim, period] - known
        )
        if tables.claims[claim].kind == BUILDS and started == 0:
            least = part.least
        count = _possible(tables, flows.stock, claim, max(known + extra, least * (known > 0)))
        count = np.floor(count / part.pack + 1e-6) * part.pack
        if count >= least:
            _take(tables, flows, claim, period, count, max(count - known, 0.0))
            started += count
    if started and part.runs >= 0:
        _take(tables, flows, part.runs, period, 1.0, 0.0)
    if started and part.stop_source > part.first_source:
        flows.ordered[part.first_source, period] = started
    if period + part.lead_time < flows.use.shape[1]:
        flows.arrives[index, period + part.lead_time] += good(part, started)
    if part.lead_time == 0:
        flows.stock[index] += good(part, started)
        flows.free[index] = _free(tables, paths, flows, index, period)


@step
def _build_all(tables: Tables, paths: Paths, flows: Flows, period: int, on_spot: bool) -> None:
    """As in a decision, what is built on the spot comes before the jobs, and the rest after them."""
    for place in range(len(tables.order) - 1, -1, -1):
        part = tables.parts[tables.order[place]]
        if part.made and (part.lead_time == 0) == on_spot:
            _build(tables, paths, flows, tables.order[place], period)


@step
def _receive(tables: Tables, paths: Paths, flows: Flows, index: int, period: int) -> None:
    """What expires counts as use."""
    if period == tables.parts[index].repair_time:
        flows.returns[index, period] += tables.parts[index].repair_share * paths.used[index]
    expired = paths.waste[index, period, EXPECTED] - paths.waste[index, period - 1, EXPECTED]
    flows.use[index, period] = max(min(expired, flows.stock[index]), 0.0)
    flows.stock[index] += paths.supply[index, period] - paths.supply[index, period - 1] - flows.use[index, period]
    flows.stock[index] += flows.arrives[index, period] + flows.returns[index, period]


@step
def _go_ahead(tables: Tables, paths: Paths, rules: Rules, flows: Flows, period: int) -> None:
    for claim in range(len(tables.claims)):
        flows.done[claim, period] = flows.done[claim, period - 1]
    for index in range(len(tables.parts)):
        _receive(tables, paths, flows, index, period)
        flows.free[index] = _free(tables, paths, flows, index, period)
    _build_all(tables, paths, flows, period, True)
    for claim in rules.turns:
        count = np.floor(
            _possible(tables, flows.stock, claim, paths.work[claim, period, KNOWN] - flows.known[claim]) + 1e-6
        )
        _take(tables, flows, claim, period, count, 0.0)
        flows.known[claim] += count
    for claim in rules.turns:
        wanted = paths.work[claim, period, EXPECTED] - paths.work[claim, period, KNOWN]
        count = _possible(tables, flows.free, claim, wanted - flows.done[claim, period] + flows.known[claim])
        count = _possible(tables, flows.stock, claim, count)
        _take(tables, flows, claim, period, count, count)
    _build_all(tables, paths, flows, period, False)


@compiled
def roll(tables: Tables, paths: Paths, rules: Rules, flows: Flows) -> None:
    """Fill empty `flows` from period 1 on, for the jobs in the `work` of `paths`."""
    shop, netted, given, found = by_reference(tables), by_reference(paths), by_reference(rules), by_reference(flows)
    _release(shop, netted, given, found)
    for period in range(1, flows.use.shape[1]):
        _go_ahead(shop, netted, given, found, period)
