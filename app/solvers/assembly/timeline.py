"""The plan over the coming periods: what is ordered, received, used and left, and what stock is expected to be.

Known jobs stand at their promised dates, and the forecast at its mean. Each part is ordered by the rule that the policy
settles into when nothing holds work up. The plan is rolled twice: first to see when the forecast work can go ahead,
and then for those dates, so that quick parts come with the slow ones.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths
from app.solvers.assembly.coordinated.records import BUILDS, Tables
from app.solvers.assembly.coordinated.rolling import Flows, Rules, roll
from app.solvers.assembly.coordinated.survey import survey
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.situation import Situation
from app.solvers.errors import TooLarge

MAX_CELLS = 20_000_000


class Habits(NamedTuple):
    """By part: the stock kept beyond the mean demand to cover, the usual lot, and that demand's standard deviation.

    Where it is `echelon`, the buffer includes what the part's products hold of it. Worn units rest while the
    buffer over a repair's time is above `rested`, which is where today's decision let them rest.
    """

    buffer: Floats
    lot: Floats
    deviation: Floats
    echelon: bool
    rested: Floats


@dataclass(frozen=True, eq=False)
class Timeline:
    """As [part, period], from period 1 on. `ordered` is by offer, and `repairs` are those sent on request.

    `expected` is the mean stock. It is above the `balance`, as shortages do not offset stock and kits wait for mates.
    `waiting[job, period]` is the mean number of jobs that are due and not completed.
    """

    receipts: Floats
    use: Floats
    balance: Floats
    expected: Floats
    ordered: Floats
    repairs: Floats
    waiting: Floats


def timeline(left: Situation, used: Floats, promised: Floats, habits: Habits, periods: int) -> Timeline:
    """`left` is what the decision leaves, and `promised[job, period]` the known jobs that are ready then."""
    shop, tables = left.shop, tables_of(left.shop)
    span = int(tables.parts["span"].max())
    length = periods + span + 1
    if (cells := (len(tables.parts) + len(tables.claims)) * length) > MAX_CELLS:
        raise TooLarge(
            f"The outlook would have {cells:,} figures in a table, and the limit is {MAX_CELLS:,}. Ask for fewer "
            "'periods'."
        )
    reach = length + span + shop.two_years * bool((tables.parts["last_order"] < left.period + length).any())
    paths = survey(left, worn=used, parts=np.zeros(len(shop.parts), bool), sampled=False, reach=reach).paths
    jobs = tables.streams["stop_claim"] - 1
    forecast, known = (
        paths.work[jobs, :, EXPECTED] - paths.work[jobs, :, KNOWN],
        np.zeros((len(jobs), paths.due.shape[1])),
    )
    known[: len(promised), : promised.shape[1]] = promised[:, : known.shape[1]]
    due = paths.work[jobs[: len(shop.jobs)], :periods, EXPECTED]
    paths.work[jobs, :, KNOWN] = known = known.cumsum(axis=1)
    paths.work[jobs, :, EXPECTED] = known + forecast
    per_job, bills = _per_job(tables), _bills(tables)
    rates = shop.outlook.mean(left.period + 1, length + span)[tables.streams["job"]]
    growth = _growth(per_job @ rates, shop.lead_times, length)
    buffer = _buffers(tables, habits, bills, growth)
    turns = jobs[np.argsort(-tables.claims["lateness"][jobs], kind="stable")]
    rules = Rules(
        np.maximum(buffer, 0),
        habits.lot,
        _tiers(tables, habits.lot),
        turns,
        tables.parts["last_order"] - left.period,
        shop.two_years,
    )
    done = _rolled(tables, paths, rules, length).done[jobs]
    paths.work[jobs, :length, EXPECTED] = np.maximum(done, known[:, :length])
    paths.work[jobs, length:, EXPECTED] -= (known + forecast)[:, length - 1 : length] - paths.work[
        jobs, length - 1 : length, EXPECTED
    ]
    flows = _rolled(tables, paths, rules._replace(buffer=buffer), length)
    receipts = np.diff(paths.supply[:, :length], prepend=paths.supply[:, :1]) + flows.arrives + flows.returns
    repairs = _on_request(left, flows, receipts, np.minimum(buffer, habits.rested[:, None]))
    balance = left.pipeline[0] + (receipts - flows.use).cumsum(axis=1)
    ordered = np.zeros((len(shop.offers), periods))
    np.add.at(ordered, tables.tiers["offer"][rules.tier], flows.ordered[:, :periods])
    expected, waiting = _expected(
        tables, habits, bills, per_job, balance[:, :periods], rates[:, :periods], growth[:, :periods]
    )
    waiting += np.maximum(due - flows.done[jobs[: len(shop.jobs)], :periods], 0)
    return Timeline(
        receipts[:, :periods],
        flows.use[:, :periods],
        balance[:, :periods],
        expected,
        ordered,
        repairs[:, :periods],
        waiting,
    )


def _rolled(tables: Tables, paths: Paths, rules: Rules, length: int) -> Flows:
    parts, claims = len(tables.parts), len(tables.claims)
    by_period = (np.zeros((rows, length)) for rows in (len(tables.sources), parts, parts, parts, claims))
    flows = Flows(*by_period, paths.stock.copy(), np.zeros(parts), np.zeros(claims))  # type: ignore[call-arg]
    roll(tables, paths, rules, flows)
    return flows


def _per_job(tables: Tables) -> sparse.csr_array:
    """What one job needs on average through each stream, at any depth, as [part, stream]."""
    streams, nodes = tables.streams, tables.nodes
    stream = np.repeat(np.arange(len(streams)), streams["stop_node"] - streams["first_node"])
    return sparse.csr_array(
        (nodes["need"] * streams["chance"][stream], (nodes["part"], stream)), (len(tables.parts), len(streams))
    )


def _bills(tables: Tables) -> sparse.csr_array:
    """As [component, parent]."""
    lines = tables.lines[tables.claims["kind"][tables.lines["claim"]] == BUILDS]
    return sparse.csr_array(
        (lines["need"], (lines["part"], tables.claims["makes"][lines["claim"]])), (len(tables.parts),) * 2
    )


def _growth(rate: Floats, lead_times: Ints, length: int) -> Floats:
    """How the spread of demand over a lead time compares with today's: as the root of its mean."""
    total = np.pad(rate, ((0, 0), (1, 0))).cumsum(axis=1)
    ends = np.minimum(np.arange(length) + np.maximum(lead_times, 1)[:, None], rate.shape[1])
    covered = np.maximum(np.take_along_axis(total, ends, axis=1) - total[:, :length], 0)
    return np.sqrt(np.divide(covered, covered[:, :1], out=np.zeros_like(covered), where=covered[:, :1] > 1e-9))


def _buffers(tables: Tables, habits: Habits, bills: sparse.csr_array, growth: Floats) -> Floats:
    """Each part's own buffer. Expected needs are fractions, so half a unit less rounds them to the nearest."""
    parts = tables.parts
    buffer = habits.buffer[:, None] * (growth if habits.echelon else np.ones_like(growth))
    if habits.echelon:
        on_spot = (parts["lead_time"] == 0)[:, None]
        for _ in range(int(on_spot.any()) and 3):
            buffer = np.where(on_spot, bills @ buffer, buffer)
        buffer = buffer - bills @ buffer
    buffer -= (parts["grain"] / 2 - 1e-3)[:, None] * (growth > 0)
    return np.where(parts["safety_stock"][:, None] > 0, np.maximum(buffer, parts["safety_stock"][:, None]), buffer)


def _tiers(tables: Tables, lots: Floats) -> Ints:
    """For each source, the cheapest tier whose minimum the usual lot reaches."""
    sources, tiers = tables.sources, tables.tiers
    source = np.repeat(np.arange(len(sources)), sources["stop_tier"] - sources["first_tier"])
    is_beyond = tiers["least"] > np.maximum(lots[sources["part"]], tiers["least"][sources["first_tier"]])[source]
    return np.lexsort((tiers["price"], is_beyond, source))[sources["first_tier"]]


def _on_request(left: Situation, flows: Flows, receipts: Floats, buffer: Floats) -> Floats:
    """The repairs to send. Netting counts on a worn unit as soon as it could be back; here it rests until needed."""
    repairs, worn = np.zeros_like(receipts), left.worn.by_part(len(receipts))[:, 0]
    for index, part in enumerate(left.shop.parts):
        if part.repair_cost is not None:
            soonest = flows.returns[index] + worn[index] * (np.arange(receipts.shape[1]) == part.repair_time + 1)
            without = left.pipeline[0, index, 0] + (receipts[index] - soonest - flows.use[index]).cumsum()
            wanted = np.ceil(np.maximum.accumulate(np.maximum(buffer[index], 0) - without) - 1e-6)
            back = np.diff(np.clip(wanted, 0, soonest.cumsum()), prepend=0.0)
            receipts[index] += back - soonest
            repairs[index, : max(len(back) - part.repair_time, 0)] = back[part.repair_time :]
    return repairs


def _expected(
    tables: Tables,
    habits: Habits,
    bills: sparse.csr_array,
    per_job: sparse.csr_array,
    balance: Floats,
    rates: Floats,
    growth: Floats,
) -> tuple[Floats, Floats]:
    """stock = balance − what is late + what the builds and the jobs that wait by chance have not yet taken

    Also gives those jobs. A job waits for the shortages of its parts' echelon balances, and a build for those of its
    components' own. The waits for several parts add up as independent errors would.
    """
    parts, ahead, rate = tables.parts, np.arange(balance.shape[1]), per_job @ rates
    late = np.zeros(len(parts))
    late[tables.sources["part"]] = (1 - tables.delays[tables.sources["offer"]]).sum(axis=1)
    balance = balance - np.minimum(late[:, None], ahead) * rate * (1 - parts["repair_share"][:, None])
    echelon = above = balance
    while (above := bills @ above).any():
        echelon = echelon + above
    spread = (
        habits.deviation[:, None] * growth * np.sqrt(np.minimum(ahead / np.maximum(parts["lead_time"], 1)[:, None], 1))
    )
    wait = _wait(echelon, spread, rate)
    own_spread, behind = np.sqrt(np.maximum(spread**2 - (bills @ spread) ** 2, 0)), np.zeros_like(balance)
    level = (np.diff(bills.indptr) > 0) & (parts["made"] == 0)
    # Each round carries the delays one level up the bills.
    while (level := (bills.T @ level) > 0).any():
        behind = rate * np.sqrt((bills > 0).T @ _wait(balance - behind, own_spread, rate) ** 2)
    balance = balance - behind + bills @ behind
    waiting = np.sqrt((per_job > 0).T @ wait**2) * rates
    # A job waits for its findings too, and they wait with it.
    jobs, lines = tables.streams["job"], tables.lines[tables.claims["stream"][tables.lines["claim"]] >= 0]
    squares = np.zeros((jobs.max() + 1, len(ahead)))
    np.add.at(squares, jobs, (waiting * tables.streams["chance"][:, None]) ** 2)
    lines = lines[np.isin(lines["claim"], tables.streams["first_claim"])]
    stream = tables.claims["stream"][lines["claim"]]
    kits = sparse.csr_array(
        (lines["need"] * tables.streams["chance"][stream], (lines["part"], jobs[stream])), (len(parts), len(squares))
    )
    unbought = _unbought(tables, lines[stream < len(squares)], balance, echelon, spread, rate, rates)
    return np.maximum(balance + kits @ np.sqrt(squares) - unbought, 0), np.sqrt(squares)


def _unbought(
    tables: Tables, lines: Any, balance: Floats, echelon: Floats, spread: Floats, rate: Floats, rates: Floats
) -> Floats:
    """A quick part is bought only for the jobs that the slowest of their kit can serve, as far as that is known by
    then."""
    lead_times, job = tables.parts["lead_time"], tables.claims["job"][lines["claim"]]
    slowest, order = np.zeros(len(rates), np.int64), np.argsort(lead_times[lines["part"]], kind="stable")
    slowest[job[order]] = lines["part"][order]
    own, slow, found = lines["part"], slowest[job], np.zeros_like(balance)
    cover = np.divide(np.maximum(balance[own], 0), rate[own], out=np.zeros_like(rate[own]), where=rate[own] > 0)
    seen = (
        np.sqrt(1 - lead_times[own] / np.maximum(lead_times[slow], 1))[:, None]
        * ((lead_times > 0) & (tables.parts["made"] == 0))[own, None]
    )
    wait = _wait(echelon[slow] - cover * rate[slow], spread[slow] * seen, rate[slow])
    np.add.at(found, own, lines["need"][:, None] * rates[job] * np.minimum(wait, cover))
    return found


def _wait(balance: Floats, spread: Floats, rate: Floats) -> Floats:
    """The periods of use that a normal demand is expected to be short: (E (demand − balance)⁺) / rate."""
    margin = np.divide(balance, spread, out=np.full(spread.shape, 10.0), where=spread > 0).clip(-10, 10)
    short = spread * (np.exp(-(margin**2) / 2) / np.sqrt(2 * np.pi) - margin * ndtr(-margin))
    return np.divide(np.where(spread > 0, short, 0), rate, out=np.zeros_like(short), where=rate > 0)
