"""The serial system that stands for a part's kits, and the demand that an order of the part must cover.

With one job type, the parts in order of total lead time are a serial system (Rosling, 1989). With shared parts the
chain is that of the jobs on which a shortage is likely to fall, and a faster part counts only as far as the two are
used together: by the squared correlation of their demands.
"""

import math
from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.chance import rank
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.needs import Paths, thinned, unbooked
from app.solvers.assembly.coordinated.records import MAX_STEPS, Point, Source, Tables, Use
from app.solvers.compiled import step

MEAN, VARIANCE, LAW = 0, 1, 2


class Chains(NamedTuple):
    """By source. `mates[k]` is the holding, per unit of its part, of those ordered k periods before the job is due.

    `peers` is the same for those that are ordered at the same time. A unit saves `values[rung]` more from the time that
    its job is `ages[rung]` old. `rates` is by stream, and `weights` is the variance that they give each part's demand.
    The rest is scratch: `shared` by part, and the others by use.
    """

    mates: Floats
    peers: Floats
    ages: Ints
    values: Floats
    rates: Floats
    weights: Floats
    shared: Floats
    worths: Floats
    chances: Floats
    order: Ints


def empty_chains(tables: Tables, forecast: Forecast) -> Chains:
    """With their `rates` and `weights`, over as many periods as each stream's parts look ahead."""
    streams, nodes, parts, sources = tables.streams, tables.nodes, len(tables.parts), len(tables.sources)
    sizes, most = (
        streams["stop_node"] - streams["first_node"],
        (tables.parts["stop_use"] - tables.parts["first_use"]).max(),
    )
    spans, longest = np.ones(len(streams), np.int64), int(tables.parts["span"].max()) + 1
    spans[sizes > 0] = np.maximum(tables.parts["span"][nodes["part"][streams["first_node"][sizes > 0]]], 1)
    rates = (
        streams["chance"]
        * (forecast.mean[:, : longest + 1].cumsum(axis=1)[streams["job"], spans] / spans)
        * (sizes > 0)
    )
    weights = np.bincount(nodes["part"], np.repeat(rates, sizes) * nodes["need"] ** 2, parts).astype(float)
    rungs = np.zeros((sources, MAX_STEPS), np.int64), np.zeros((sources, MAX_STEPS))
    scratch = np.zeros((2, parts)), np.zeros(most), np.zeros(most), np.zeros(most, np.int64)
    return Chains(np.zeros((sources, longest)), np.zeros(sources), *rungs, rates, weights, *scratch)


@step
def _share(some: float, whole: float) -> float:
    return min(some / whole, 1.0) if whole > 0 else 1.0


@step
def _add_rung(ages: Ints, values: Floats, age: int, value: float) -> None:
    """Keep the ages in order. Once there is no room for another, its value counts from the age before."""
    place = 0
    while place + 1 < MAX_STEPS and 0 < ages[place + 1] <= age:
        place += 1
    if ages[place] < age and ages[-1] == 0 and value > 0:
        place += 1
        for later in range(MAX_STEPS - 1, place, -1):
            ages[later], values[later] = ages[later - 1], values[later - 1]
        ages[place], values[place] = age, 0.0
    values[place] += value


@step
def _count_shared(tables: Tables, chains: Chains, index: int, sign: float) -> None:
    """shared[0 and 1, mate] = the variance of its demand and of this part's, from the jobs that need both.

    A `sign` of 0 clears it again.
    """
    part, shared = tables.parts[index], chains.shared
    for entry in range(part.first_use, part.stop_use):
        use = tables.uses[entry]
        rate, is_new = chains.rates[use.stream], entry == part.first_use or use.stream != tables.uses[entry - 1].stream
        for number in range(tables.streams[use.stream].first_node, tables.streams[use.stream].stop_node):
            node = tables.nodes[number]
            shared[0, node.part] = sign * (shared[0, node.part] + rate * node.need**2 * is_new)
            shared[1, node.part] = sign * (shared[1, node.part] + rate * use.need**2)


@step
def _weigh_uses(tables: Tables, paths: Paths, chains: Chains, index: int) -> float:
    """chances[use] ∝ P(one of its jobs came in the last period, and no cheaper one did). Gives their sum.

    With no forecast, known jobs count by the inverse square of their worth.
    """
    first, size = tables.parts[index].first_use, tables.parts[index].stop_use - tables.parts[index].first_use
    for entry in range(size):
        use = tables.uses[first + entry]
        chains.worths[entry] = tables.claims[tables.streams[use.stream].stop_claim - 1].lateness / use.need + use.sunk
    rank(chains.order, chains.worths, size)
    total = cheaper = 0.0
    for place in range(size):
        entry = chains.order[place]
        use, rate = tables.uses[first + entry], chains.rates[tables.uses[first + entry].stream]
        chance = -math.expm1(-rate) * math.exp(-cheaper) * use.need
        for period in range(paths.due.shape[1] if chains.weights[index] == 0 else 0):
            chance = max(chance, (paths.due[use.job, period] > 0) / (chains.worths[entry] + 1e-100) ** 2)
        chains.chances[entry], total, cheaper = chance, total + chance, cheaper + rate
    return total


@step
def _add_use(tables: Tables, chains: Chains, number: int, use: Use, share: float) -> None:
    """Add a `share` of one use's ladder, and of the holding of its mates that are no slower."""
    source, stream = tables.sources[number], tables.streams[use.stream]
    chains.values[number, 0] += share * use.sunk
    for claim in range(stream.first_claim, stream.stop_claim):
        rise = tables.claims[claim].lateness - (
            tables.claims[claim - 1].lateness if claim > stream.first_claim else 0.0
        )
        _add_rung(chains.ages[number], chains.values[number], tables.claims[claim].youngest, share * rise / use.need)
    for entry in range(stream.first_node, stream.stop_node if share > 1e-6 else 0):
        node = tables.nodes[entry]
        if node.part != source.part and node.lead_time <= tables.parts[source.part].lead_time + use.offset:
            mate, ahead = tables.parts[node.part], min(node.lead_time, source.lead_time + use.offset)
            coupling = _share(chains.shared[0, node.part], chains.weights[node.part])
            coupling *= _share(chains.shared[1, node.part], chains.weights[source.part])
            chains.mates[number, ahead] += share * coupling * (mate.added + mate.interest) * node.need / use.need


@step
def link(tables: Tables, paths: Paths, chains: Chains, number: int) -> None:
    """Fill one source's chain."""
    source = tables.sources[number]
    part, window = tables.parts[source.part], source.lead_time
    for ahead in range(chains.mates.shape[1]):
        chains.mates[number, ahead] = 0.0
    for rung in range(MAX_STEPS):
        chains.ages[number, rung], chains.values[number, rung] = 0, 0.0
    _count_shared(tables, chains, source.part, 1.0)
    total = _weigh_uses(tables, paths, chains, source.part)
    for entry in range(part.first_use, part.stop_use):
        window = max(window, source.lead_time + tables.uses[entry].offset)
        if total > 0:
            _add_use(tables, chains, number, tables.uses[entry], chains.chances[entry - part.first_use] / total)
    _count_shared(tables, chains, source.part, 0.0)
    chains.peers[number], chains.mates[number, window] = chains.mates[number, window], 0.0


@step
def _per_job(tables: Tables, part: Point, first: int, stop: int, due: int) -> tuple[float, float, float]:
    """What one job needs through these uses, if it is `due` that long after the order arrives: for sure, on average
    from what inspection finds, and the variance of that. What is repaired by then does not count."""
    sure = maybe = scatter = need = noise = 0.0
    for number in range(first, stop):
        use = tables.uses[number]
        kept = 1 - part.repair_share * (use.offset == 0 and due + part.repair_time <= 0)
        need, noise = need + use.need * kept * (due <= use.offset), noise + use.need * kept * (1 - kept)
        if number + 1 == stop or tables.uses[number + 1].stream != use.stream:
            chance, is_sure = tables.streams[use.stream].chance, use.stream == use.job
            sure, maybe = sure + need * is_sure, maybe + need * chance * (not is_sure)
            scatter, need, noise = scatter + chance * (need * need * (1 - chance) + noise), 0.0, 0.0
    return sure, maybe, scatter


@step
def _jobs_due(forecast: Forecast, paths: Paths, job: int, start: int, due: int) -> tuple[float, float, float]:
    """As seen in period `start`: the mean and variance of the unknown jobs `due` periods later, and the known ones."""
    period, share = start + due, unbooked(forecast, job, due)
    if share < 0:
        return paths.rate[job, period], paths.spread[job, period], paths.due[job, period]
    mean, known = forecast.mean[job, period], paths.due[job, period]
    spread = thinned(mean, forecast.variance[job, period], share)
    return share * mean, spread, max(known, mean - share * mean) if start else known


@step
def _add_job(
    tables: Tables,
    forecast: Forecast,
    paths: Paths,
    source: Source,
    uses: tuple[int, int, int],
    start: int,
    by_age: bool,
    found: Floats,
) -> float:
    """Add the demand of one job type, whose `uses` are a range and their longest offset.

    Gives the variance that is seen only after the part has gone into its product.
    """
    first, stop, offset = uses
    job, window, last, committed = tables.uses[first].job, source.lead_time + offset, found.shape[1] - 1, 0.0
    for due in range(0 if start == 0 else 1, min(window, paths.due.shape[1] - 1 - start) + 1):
        jobs, spread, known = _jobs_due(forecast, paths, job, start, due)
        if jobs + known == 0:
            continue
        sure, maybe, scatter = _per_job(tables, tables.parts[source.part], first, stop, due - source.lead_time)
        ahead, share = min(window - due, last), unbooked(forecast, job, due)
        if jobs or maybe:
            is_whole = share < 0 and jobs == forecast.mean[job, start + due]
            is_alone = found[MEAN, ahead] == 0 and stop - first == 1 and maybe == 0 and scatter == 0
            found[LAW, ahead] = forecast.law[job, start + due] if is_whole and is_alone else -1
        found[MEAN, ahead] += (jobs + known) * maybe
        found[VARIANCE, ahead] += (jobs + known * (maybe > 0)) * scatter
        is_spread = share > 0 and not by_age
        for notice in range(min(due, forecast.unbooked.shape[1] - 1) if is_spread else 1):
            booked = unbooked(forecast, job, notice + 1) - unbooked(forecast, job, notice)
            portion, seen = booked / share if is_spread else 1.0, min(ahead + notice, last)
            found[MEAN, seen] += portion * jobs * sure
            found[VARIANCE, seen] += portion * spread * (sure + maybe) ** 2
            committed += portion * spread * (sure + maybe) ** 2 * (seen < offset)
    return committed


@step
def _widen(found: Floats, periods: int, more: float) -> None:
    """Spread `more` variance over the first periods."""
    variance = 0.0
    for ahead in range(periods):
        variance += found[VARIANCE, ahead]
    for ahead in range(periods):
        found[VARIANCE, ahead], found[LAW, ahead] = found[VARIANCE, ahead] * (1 + more / variance), -1.0


@step
def moments(
    tables: Tables,
    forecast: Forecast,
    terms: Terms,
    paths: Paths,
    chains: Chains,
    number: int,
    start: int,
    found: Floats,
) -> tuple[float, float]:
    """The mean and variance of the unknown demand that an order placed in period `start` must cover.

    `found[what, k]` splits it by how long before the order's last job is due it is first seen; with a ladder, by how
    long before it is due.
    """
    source = tables.sources[number]
    part, by_age = tables.parts[source.part], chains.ages[number, 1] > 0
    for ahead in range(found.shape[1]):
        found[MEAN, ahead], found[VARIANCE, ahead], found[LAW, ahead] = 0.0, 0.0, -1.0
    first, building, committed = part.first_use, 0, 0.0
    while first < part.stop_use:
        stop, offset = first, 0
        while stop < part.stop_use and tables.uses[stop].job == tables.uses[first].job:
            offset, stop = max(offset, tables.uses[stop].offset), stop + 1
        committed += _add_job(tables, forecast, paths, source, (first, stop, offset), start, by_age, found)
        first, building = stop, max(building, offset)
    if committed * terms.apart[source.part] > 0:
        _widen(found, building, committed * terms.apart[source.part])
    mean = variance = 0.0
    for ahead in range(found.shape[1]):
        mean, variance = mean + found[MEAN, ahead], variance + found[VARIANCE, ahead]
    return mean, variance


@step
def is_steady(tables: Tables, source: Source) -> bool:
    """Whether each period's use is ordered on a line of its own, and not in lots."""
    tier = tables.tiers[source.first_tier]
    return tables.parts[source.part].order_cost == 0 and tier.least <= tier.pack


@step
def late_use(tables: Tables, paths: Paths, source: Source, later: int) -> tuple[float, float, float]:
    """The chance that a line comes at least `later` periods late, and the mean and variance of the unknown use then.

    Their sum over the lines still out is the shortfall of Robinson, Bradley and Thomas (2001).
    """
    part, mean, variance = tables.parts[source.part], 0.0, 0.0
    for number in range(part.first_use, part.stop_use):
        use = tables.uses[number]
        period, chance = source.lead_time + use.offset + later, tables.streams[use.stream].chance
        jobs = paths.rate[use.job, period] + paths.due[use.job, period] * (use.stream != use.job)
        mean += use.need * chance * jobs
        variance += use.need**2 * chance * (chance * paths.spread[use.job, period] + (1 - chance) * jobs)
    kept = 1 - part.repair_share
    return 1 - tables.delays[source.offer, later - 1], kept * mean, kept * (kept * variance + (1 - kept) * mean)
