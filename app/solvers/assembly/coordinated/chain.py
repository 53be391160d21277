"""What each further unit of a part saves when nothing slower holds its jobs up, computed without sampling.

With one job type, the parts in order of total lead time are a serial system (Rosling, 1989), and this is the
recursion of Clark and Scarf (1960) in marginal form. Going back from the day that the job is due, each faster part
takes its holding cost off the gain, never below 0, and the demand that is seen in between is averaged out. That is
exact. With shared parts the chain is that of the jobs on which a shortage is likely to fall, and a faster part
counts only as far as the two are used together: by the squared correlation of their demands.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chance import POINTS, ROOM, fit, step_for
from app.solvers.assembly.coordinated.facts import Forecast
from app.solvers.assembly.coordinated.needs import Paths, thinned, unbooked
from app.solvers.assembly.coordinated.tables import MAX_STEPS, Tables
from app.solvers.compiled import inner, lean

MEAN, VARIANCE, LAW = 0, 1, 2


class Chain(NamedTuple):
    """`mates[k]` is the holding, per unit of this part, of those ordered k periods before the job is due.

    `peers` is the same for those that are ordered at the same time as this part. A unit saves `values[step]` more from
    the time that its job is `ages[step]` old.
    """

    mates: Floats
    peers: float
    ages: Any
    values: Floats


@lean
def rate_of(forecast: Forecast, job: int, periods: int) -> float:
    total = 0.0
    for period in range(1, periods + 1):
        total += forecast.mean[job, period]
    return total / periods


@lean
def weigh_parts(tables: Tables, forecast: Forecast, rates: Floats, weights: Floats) -> None:
    """Each stream's rate, and the variance that each part's demand has from them."""
    for number in range(len(tables.streams)):
        stream = tables.streams[number]
        if stream.stop_node > stream.first_node:
            span = max(tables.parts[tables.nodes[stream.first_node].part].span, 1)
            rates[number] = stream.chance * rate_of(forecast, stream.job, span)
        for node in range(stream.first_node, stream.stop_node):
            weights[tables.nodes[node].part] += rates[number] * tables.nodes[node].need ** 2


@lean
def _share(some: float, whole: float) -> float:
    return min(some / whole, 1.0) if whole > 0 else 1.0


@lean
def _add_step(chain: Chain, age: int, value: float) -> None:
    """Keep the ages in order. Once there is no room for another, its value counts from the age before."""
    place = 0
    while place + 1 < MAX_STEPS and 0 < chain.ages[place + 1] <= age:
        place += 1
    if chain.ages[place] < age and chain.ages[-1] == 0 and value > 0:
        place += 1
        for later in range(MAX_STEPS - 1, place, -1):
            chain.ages[later], chain.values[later] = chain.ages[later - 1], chain.values[later - 1]
        chain.ages[place], chain.values[place] = age, 0.0
    chain.values[place] += value


@inner
def chain_of(tables: Tables, rates: Floats, weights: Floats, shared: Floats, paths: Paths, source: Any) -> Chain:
    """`shared` is scratch, by part: the variance of its demand, and of this part's, from the jobs that need both."""
    index, part = source.part, tables.parts[source.part]
    first, size = part.first_use, part.stop_use - part.first_use
    chain = Chain(np.zeros(part.span + 1), 0.0, np.zeros(MAX_STEPS, np.int64), np.zeros(MAX_STEPS))
    worth, chance, is_forecast = np.zeros(size), np.zeros(size), False
    for entry in range(size):
        use, stream = tables.uses[first + entry], tables.streams[tables.uses[first + entry].stream]
        worth[entry] = tables.claims[stream.stop_claim - 1].lateness / use.need + use.sunk
        is_forecast |= rates[use.stream] > 0
        is_new = entry == 0 or use.stream != tables.uses[first + entry - 1].stream
        for node in range(stream.first_node, stream.stop_node):
            shared[0, tables.nodes[node].part] += rates[use.stream] * tables.nodes[node].need ** 2 * is_new
            shared[1, tables.nodes[node].part] += rates[use.stream] * use.need**2
    # A shortage falls on the cheapest jobs that came in the last period.
    total = 0.0
    for entry in range(size):
        use, cheaper = tables.uses[first + entry], 0.0
        for other in range(size):
            if worth[other] < worth[entry] or (worth[other] == worth[entry] and other < entry):
                cheaper += rates[tables.uses[first + other].stream]
        if is_forecast:
            chance[entry] = -math.expm1(-rates[use.stream]) * math.exp(-cheaper) * use.need
        else:
            for period in range(paths.due.shape[1]):
                chance[entry] = max(chance[entry], (paths.due[use.job, period] > 0) / (worth[entry] + 1e-100) ** 2)
        total += chance[entry]
    for entry in range(size if total > 0 else 0):
        use, share = tables.uses[first + entry], chance[entry] / total
        stream = tables.streams[use.stream]
        chain.values[0] += share * use.sunk
        for number in range(stream.first_claim, stream.stop_claim):
            before = tables.claims[number - 1].lateness if number > stream.first_claim else 0.0
            _add_step(
                chain, tables.claims[number].youngest, share * (tables.claims[number].lateness - before) / use.need
            )
        for number in range(stream.first_node, stream.stop_node if share > 1e-6 else 0):
            node = tables.nodes[number]
            if node.part != index and node.lead_time <= part.lead_time + use.offset:
                mate = tables.parts[node.part]
                coupling = _share(shared[0, node.part], weights[node.part])
                coupling *= _share(shared[1, node.part], weights[index])
                ahead = min(node.lead_time, source.lead_time + use.offset)
                chain.mates[ahead] += share * coupling * (mate.added + mate.interest) * node.need / use.need
    window = source.lead_time
    for entry in range(size):
        use = tables.uses[first + entry]
        window = max(window, source.lead_time + use.offset)
        for node in range(tables.streams[use.stream].first_node, tables.streams[use.stream].stop_node):
            shared[0, tables.nodes[node].part] = shared[1, tables.nodes[node].part] = 0.0
    peers, chain.mates[window] = chain.mates[window], 0.0
    return Chain(chain.mates, peers, chain.ages, chain.values)


@lean
def moments(
    tables: Tables, forecast: Forecast, paths: Paths, source: Any, start: int, by_age: bool, found: Floats
) -> None:
    """The unknown demand that an order placed in period `start` must cover, as `found[what, k]`.

    k is how long before the order's last job is due the demand is first seen; `by_age`, how long before it is due.
    A unit that has gone into one product cannot serve another, so over the build time the products' standard
    deviations add up, and not their variances (Eppen and Schrage, 1981).
    """
    part, last = tables.parts[source.part], paths.due.shape[1] - 1
    for ahead in range(found.shape[1]):
        found[MEAN, ahead], found[VARIANCE, ahead], found[LAW, ahead] = 0.0, 0.0, -1.0
    first, building, committed, pooled, apart = part.first_use, 0, 0.0, 0.0, 0.0
    while first < part.stop_use:
        job, stop, window = tables.uses[first].job, first, 0
        while stop < part.stop_use and tables.uses[stop].job == job:
            window, stop = max(window, source.lead_time + tables.uses[stop].offset), stop + 1
        divided = window - source.lead_time - part.undivided
        for due in range(0 if start == 0 else 1, min(window, last - start) + 1):
            period, share = start + due, unbooked(forecast, job, due)
            jobs, spread, known = paths.rate[job, period], paths.spread[job, period], paths.due[job, period]
            if share >= 0:
                full = forecast.mean[job, period]
                jobs, spread = share * full, thinned(full, forecast.variance[job, period], share)
                known = max(known, full - jobs) if start else known
            if jobs + known == 0:
                continue
            sure = maybe = scatter = need = 0.0
            for number in range(first, stop):
                use = tables.uses[number]
                need += use.need if due <= source.lead_time + use.offset else 0.0
                if number + 1 == stop or tables.uses[number + 1].stream != use.stream:
                    chance = tables.streams[use.stream].chance
                    sure, maybe = sure + need * (use.stream == job), maybe + need * chance * (use.stream != job)
                    scatter, need = scatter + need * need * chance * (1 - chance), 0.0
            ahead = min(window - due, found.shape[1] - 1)
            is_tabled = (
                found[MEAN, ahead] == 0 and stop - first == 1 and maybe == 0 and jobs == forecast.mean[job, period]
            )
            found[MEAN, ahead] += (jobs + known) * maybe
            found[VARIANCE, ahead] += (jobs + known) * scatter
            is_spread = share > 0 and not by_age
            for notice in range(min(due, forecast.unbooked.shape[1] - 1) if is_spread else 1):
                part_of = (
                    (unbooked(forecast, job, notice + 1) - unbooked(forecast, job, notice)) / share
                    if is_spread
                    else 1.0
                )
                seen = min(ahead + notice, found.shape[1] - 1)
                found[MEAN, seen] += part_of * jobs * sure
                found[VARIANCE, seen] += part_of * spread * (sure + maybe) ** 2
                committed += part_of * spread * (sure + maybe) ** 2 * (seen < divided)
            if jobs or maybe:
                found[LAW, ahead] = forecast.law[job, period] if is_tabled and share < 0 else -1
        if stop == part.stop_use or tables.uses[stop].product != tables.uses[first].product:
            committed, pooled, apart = 0.0, pooled + committed, apart + math.sqrt(committed)
        first, building = stop, max(building, divided)
    if apart**2 > pooled * (1 + 1e-9):
        _widen(found, building, apart**2 - pooled)


@lean
def _widen(found: Floats, periods: int, more: float) -> None:
    """Spread `more` variance over the first periods."""
    variance = 0.0
    for ahead in range(periods):
        variance += found[VARIANCE, ahead]
    for ahead in range(periods):
        found[VARIANCE, ahead], found[LAW, ahead] = found[VARIANCE, ahead] * (1 + more / variance), -1.0


@lean
def _compound(mean: float, variance: float, jumps: Floats, chances: Floats) -> int:
    """Panjer's recursion for jobs that need different amounts. Gives 0 if the demand is too even or too large."""
    total = first = second = 0.0
    for size in range(1, len(jumps)):
        total, first, second = total + jumps[size], first + size * jumps[size], second + size * size * jumps[size]
    if total == 0 or second * total < first * first * (1 + 1e-9):
        return 0
    count = mean * total / first
    extra = (variance - count * second / total) * (total / first) ** 2
    if count > 300 or extra < -0.25 * count:
        return 0
    a = max(extra, 0.0) / (count + max(extra, 0.0))
    b = count * (1 - a) - a
    chances[0] = math.exp(count * (1 - a) * (math.log1p(-a) / a if a > 1e-12 else -1.0))
    size, left = 1, 1 - chances[0]
    while left > 1e-11 and size < len(chances):
        chance = 0.0
        for jump in range(1, min(size + 1, len(jumps))):
            chance += (a + b * jump / size) * jumps[jump] * chances[size - jump] / total
        chances[size], left, size = chance, left - chance, size + 1
    return size


@inner
def gains_of(
    tables: Tables, forecast: Forecast, rates: Floats, source: Any, chain: Chain, found: Floats, slowest: int
) -> Floats:
    """The curve of gains against unknown demand: each unit up to `curve[0, k]` saves `curve[1, k]`, and none past
    the last. The peers' holding is still to be taken off. `slowest` is the number of the source, if a quicker one
    stands before it, and else −1."""
    part, mean, variance, unit, largest = tables.parts[source.part], 0.0, 0.0, 0, 0.0
    for ahead in range(found.shape[1]):
        mean, variance = mean + found[MEAN, ahead], variance + found[VARIANCE, ahead]
    is_even = True
    for number in range(part.first_use, part.stop_use):
        use = tables.uses[number]
        if rates[use.stream] > 0 or use.stream != use.job:
            is_even &= largest in (0.0, use.need)
            unit, largest = (
                math.gcd(unit, int(use.need) if use.need % 1 == 0 and use.need < 1e15 else 1),
                max(largest, use.need),
            )
    width = variance + (mean / 12) ** 2 * (chain.ages[1] > 0)
    step = step_for(mean, width, max(float(unit), part.grain if unit == 0 else 1.0), POINTS)
    jumps = np.zeros(int(largest / step) + 2 if step == unit and largest < POINTS * step else 1)
    for number in range(part.first_use, part.stop_use if len(jumps) > 1 else 0):
        use = tables.uses[number]
        if use.need <= largest:
            jumps[int(np.rint(use.need / step))] += rates[use.stream]
    gains, after, chances = np.zeros(2 * ROOM), np.zeros(2 * ROOM), np.zeros(ROOM)
    # Units up to `low` steps gain `sure`, the next `size` gain `gains`, and the rest nothing.
    low, size, sure, rung = 0.0, 0, chain.values[0] + chain.peers, 1
    for ahead in range(len(chain.mates)):
        sure += chain.mates[ahead]
    mean = variance = 0.0
    for ahead in range(len(chain.mates) + 1):
        is_last = ahead == len(chain.mates)
        cost = 0.0 if is_last else chain.mates[ahead]
        has_rung = rung < MAX_STEPS and chain.ages[rung] == ahead > 0 and not is_last
        ceiling = np.inf
        if slowest >= 0 and tables.sources[slowest - 1].lead_time == ahead:
            ceiling = max(tables.sources[slowest - 1].price - source.price, 0.0) + part.added + chain.peers
        law = -1 if is_last or not is_even or step != unit else int(found[LAW, ahead])
        for turn in range(2):
            start, count = 0.0, 0
            if turn == 0 and mean > 0 and (cost > 0 or has_rung or ceiling < np.inf or is_last or law >= 0):
                count = _compound(mean / step, variance / step**2, jumps, chances)
                if count == 0:
                    start, count = fit(mean / step, variance / step**2, chances)
                mean = variance = 0.0
            elif turn == 1 and law >= 0:
                count = forecast.starts[law + 1] - forecast.starts[law]
                for index in range(count):
                    chances[index] = forecast.chances[forecast.starts[law] + index]
            if count:
                low, size = _average(gains, after, low + start, size, sure, chances, count)
            if turn == 0:
                if has_rung:
                    shift = int(min(low, len(gains) - size))
                    for index in range(size + shift - 1, -1, -1):
                        gains[index] = gains[index - shift] if index >= shift else sure
                    low, size, sure, rung = low - shift, size + shift, sure + chain.values[rung], rung + 1
                sure = min(max(sure - cost, 0.0), ceiling)
                for index in range(size):
                    gains[index] = min(max(gains[index] - cost, 0.0), ceiling)
        if law < 0 and not is_last:
            mean, variance = mean + found[MEAN, ahead], variance + found[VARIANCE, ahead]
    while size and gains[size - 1] == 0:
        size -= 1
    curve = np.empty((2, size + 2))
    for index in range(size + 2):
        curve[0, index], curve[1, index] = (low + index - 1) * step, gains[index - 2] if index > 1 else sure
    return curve


@lean
def _average(
    gains: Floats, after: Floats, low: float, size: int, sure: float, chances: Floats, count: int
) -> tuple[float, int]:
    """Take the expectation over a demand, and drop the ends where the gain is all but `sure`, or all but 0."""
    total, beyond = min(size + count - 1, len(after)), 1.0
    for index in range(total):
        beyond -= chances[index] if index < count else 0.0
        after[index] = sure * max(beyond, 0.0) if index < count - 1 else 0.0
    for value in range(count):
        for index in range(min(size, total - value)):
            after[value + index] += chances[value] * gains[index]
    first = 0
    while first < total and after[first] > sure * (1 - 1e-9):
        first += 1
    while total > first and after[total - 1] <= sure * 1e-9:
        total -= 1
    for index in range(first, total):
        gains[index - first] = after[index]
    return low + first, total - first
