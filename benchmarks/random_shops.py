"""A search for shops on which the default policy loses: `python -m benchmarks.random_shops [shops] [first seed]
[shrink]`.

Each seed mixes the features at random, with slow or fast demand, and one in five has a branch. A shop fails if
- the default costs over 3% more than searched fixed levels, beyond sampling error;
- one more option, an offer or an alternative, raises its cost in the same way;
- a lone part's target moves although nothing has happened but our own order.

The levels are searched in books that share no code with the product, and then both policies run in its simulator on
the same fresh draws. A failure is shrunk by dropping features for as long as it lasts.
"""

import copy
import random
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from app.solvers.assembly.policy import Controller, Policy
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.simulator import sampled_runs
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run, half_width
from app.usecases.assembly.model import read_model
from app.usecases.decisions import decide, read_question

System = dict[str, Any]
TOLERANCE = 0.03
DELAYS = [([0, 2, 3, 5], [0.4, 0.2, 0.2, 0.2]), ([0, 1, 8], [0.6, 0.2, 0.2]), ([0, 4], [0.7, 0.3])]
_FEATURES = ("delay", "repair", "order_cost", "order_multiple", "min_order", "may_need", "notice")


class Ratio(NamedTuple):
    """One cost over another, and the half-width of its 95% interval."""

    value: float
    error: float

    @property
    def is_loss(self) -> bool:
        return self.value - self.error > 1 + TOLERANCE


def random_shop(seed: int) -> System:
    draw = random.Random(seed)
    is_slow, parts = draw.random() < 0.4, list[System]()
    for number in range(draw.randint(1, 4)):
        part: System = {
            "id": f"p{number}",
            "holding_cost": draw.choice([1, 3, 12]),
            "lead_time": draw.randint(8, 16) if is_slow else draw.randint(1, 7),
        }
        if parts and draw.random() < 0.3:
            bill = {
                own["id"]: draw.choice([1, 1, 2]) for own in draw.sample(parts, draw.randint(1, min(len(parts), 2)))
            }
            below = sum(own["holding_cost"] * bill.get(own["id"], 0) for own in parts)
            part |= {
                "made_from": bill,
                "lead_time": draw.randint(1, 3),
                "holding_cost": below * draw.choice([1, 1.3, 2]),
            }
        else:
            values, chances = draw.choice(DELAYS)
            part |= {"delay": {"values": values, "probabilities": chances}} if draw.random() < 0.35 else {}
            part |= (
                {"repair": {"share": draw.choice([0.6, 0.85]), "lead_time": draw.randint(1, 5)}}
                if draw.random() < 0.25
                else {}
            )
        lots = [{"order_cost": 20 * part["holding_cost"]}, {"order_multiple": 4}, {"min_order": 6}]
        parts.append(part | (draw.choice(lots) if draw.random() < 0.25 else {}))
    jobs = []
    for number in range(draw.randint(1, 3)):
        # The first type needs the last part, so that every made part has some use.
        kit = {
            own["id"]: draw.choice([1, 1, 2])
            for own in draw.sample(parts, draw.randint(1, min(len(parts), 3))) + parts[-1:] * (number == 0)
        }
        cost = sum(own["holding_cost"] * kit.get(own["id"], 0) for own in parts) * draw.choice([4, 9, 19, 40])
        rate = draw.choice([0.05, 0.12, 0.25] if is_slow else [0.5, 1, 2])
        job: System = {
            "id": f"j{number}",
            "needs": kit,
            "backorder_cost": cost,
            "demand": {"distribution": "poisson", "mean": rate},
        }
        if (others := [own["id"] for own in parts if own["id"] not in kit]) and draw.random() < 0.4:
            job["may_need"] = {draw.choice(others): {"chance": draw.choice([0.1, 0.3, 0.6])}}
        jobs.append(job | ({"notice": [0.5, 0.2, 0.3]} if draw.random() < 0.15 else {}))
    system = {"kind": "assembly", "parts": parts, "jobs": jobs}
    if draw.random() < 0.2:
        system["locations"] = [{"id": "main"}, {"id": "branch", "supplied_by": "main"}]
        system["routes"] = [{"from": "main", "to": "branch", "lead_time": draw.randint(1, 2)}]
        system["jobs"] = [job | {"location": ("branch", "main")[number % 2]} for number, job in enumerate(jobs)]
    return system


def shop_of(system: System) -> Shop:
    return read_model(read_question({"system": system})[0].system).shop


def fixed_costs(shop: Shop, levels: np.ndarray, seed: int, paths: int = 60, periods: int = 250) -> np.ndarray:
    """The cost a period of each of `levels[rule, min or max, part]`, dearest job first, all on the same draws."""
    luck, size, skip = np.random.default_rng(seed), len(shop.parts), 2 * shop.longest + 10
    kits = []
    for job in sorted(shop.jobs, key=lambda job: -job.ladder[0]):
        rate, (part, need, chance) = job.demand.cycle[0].mean, (*job.may_need, (0, 0, 0.0))[0]
        for extra, share in ((0, 1 - chance), (need, chance)):
            kit = np.bincount([part, *dict(job.needs)], [extra, *dict(job.needs).values()], size)
            kits += [(kit, rate * share, job.ladder[0])] * (share > 0)
    shape, lanes = (len(levels), paths), np.arange(paths)
    (stock, on_order), waiting = np.zeros((2, size, *shape)), np.zeros((len(kits), *shape))
    arrivals, cost = np.zeros((skip + periods + 40, size, *shape)), np.zeros(shape)

    def take(kit: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        count = np.minimum(wanted, np.min([stock[part] // kit[part] for part in np.flatnonzero(kit)], axis=0))
        stock[:] -= kit[:, None, None] * count
        return count

    for period in range(skip + periods):
        stock += arrivals[period]
        on_order -= arrivals[period]
        used, owed, paid = np.zeros_like(stock), np.zeros_like(stock), np.zeros(shape)
        for number, (kit, rate, lateness) in enumerate(kits):
            waiting[number] += luck.poisson(rate, paths)
            done = take(kit, waiting[number])
            waiting[number] -= done
            used, owed = used + kit[:, None, None] * done, owed + kit[:, None, None] * waiting[number]
            paid += lateness * waiting[number]
        for index in reversed(shop.bottom_up):
            part, position = shop.parts[index], stock[index] + on_order[index] - owed[index]
            order = part.round_up((levels[:, 1, index, None] - position) * (position <= levels[:, 0, index, None]))
            if part.components:
                bill = np.bincount(list(dict(part.components)), list(dict(part.components).values()), size)
                can = (
                    np.min([stock[own] // each for own, each in part.components], axis=0)
                    // part.multiple
                    * part.multiple
                )
                started = take(bill, np.minimum(order, can) * (can >= part.smallest_order))
                owed, order = owed + bill[:, None, None] * (order - started), started
            arrivals[period + part.lead_time + luck.choice(len(part.delay), paths, p=part.delay), index, :, lanes] += (
                order.T
            )
            if part.repair_share:
                saved = np.pad(luck.random((paths, 60)) < part.repair_share, ((0, 0), (1, 0))).cumsum(axis=1)
                back = saved[lanes, np.minimum(used[index], 60).astype(int)]
                arrivals[period + part.repair_time, index] += back
                on_order[index] += back
            on_order[index] += order
            paid += part.order_cost * (order > 0)
        cost += (paid + np.tensordot(shop.holding, stock, 1)) * (period >= skip)
    return cost.mean(axis=1) / periods


def searched_levels(shop: Shop) -> Policy:
    """From the mean use in a lead time, take the best of all single moves, and of all that gain together."""
    use = np.zeros(len(shop.parts))
    for job in shop.jobs:
        for part, need, chance in (*((*entry, 1) for entry in job.needs), *job.may_need):
            use[part] += need * chance * job.demand.cycle[0].mean
    for index in reversed(shop.bottom_up):
        for component, each in shop.parts[index].components:
            use[component] += each * use[index]
    covered = use * [part.lead_time * (1 - part.repair_share / 2) + len(part.delay) / 3 for part in shop.parts]
    lot = np.maximum(np.sqrt([2 * part.order_cost / part.holding_cost for part in shop.parts] * use).round(), 1)
    best = np.array([low := np.round(covered + np.sqrt(covered)) - 1, low + lot])
    moves = [np.zeros_like(best)]
    for index, part in enumerate(shop.parts):
        for change in [(step, step) for step in (-4, -2, -1, 1, 2, 4)] + [(0, -2), (0, 2), (-1, 0), (1, 0)] * (
            part.order_cost > 0
        ):
            moves.append(np.outer(change, np.arange(len(shop.parts)) == index))
    moves += [np.full_like(best, step) for step in (-1, 1)]
    together = moves[0]
    for _ in range(25):
        rules = np.maximum(best + np.array([*moves, together]), [[-1], [0]])
        rules[:, 1] = np.maximum(rules[:, 1], rules[:, 0] + 1)
        costs = fixed_costs(shop, rules, 0)
        if costs.min() >= costs[0] * (1 - 1e-4):
            break
        best, together = (
            rules[costs.argmin()],
            np.sign(sum(move for move, own in zip(moves, costs, strict=False) if own < costs[0]) + moves[0]),
        )
    return Policy("myopic", "levels", "estimate", 1, tuple(best[0]), tuple(best[1]))


def costs_of(shop: Shop, policy: Policy, paths: int, periods: int) -> np.ndarray:
    record = sampled_runs(
        Controller(shop, policy), Situation.empty(shop), Run(periods, 2 * shop.longest + 10), 1, range(paths)
    )
    return record.total / periods


def _ratio(own: np.ndarray, other: np.ndarray) -> Ratio:
    value = own.mean() / other.mean()
    return Ratio(value, (half_width(own - value * other) or 0.0) / other.mean())


def over_fixed_levels(system: System, paths: int = 24, periods: int = 200) -> Ratio:
    shop = shop_of(system)
    return _ratio(costs_of(shop, Policy(), paths, periods), costs_of(shop, searched_levels(shop), paths, periods))


def with_an_option(system: System, seed: int) -> System:
    """A quicker offer of the first part at a premium, or the second part as its alternative.

    The part's own price is 0, so that the premium is all that purchases cost.
    """
    draw, more = random.Random(seed), copy.deepcopy(system)
    first, premium = more["parts"][0], more["parts"][0]["holding_cost"] * draw.choice([2, 10, 40])
    if first["lead_time"] > 1 and (len(more["parts"]) == 1 or draw.random() < 0.7):
        first["offers"] = [
            {"supplier": "quick", "lead_time": draw.randint(1, first["lead_time"] - 1), "unit_cost": premium}
        ]
    elif len(more["parts"]) > 1 and "made_from" not in more["parts"][1]:
        first["alternatives"] = [more["parts"][1]["id"]]
    return more


def option_over_none(system: System, seed: int, paths: int = 24, periods: int = 200) -> Ratio:
    return _ratio(*(costs_of(shop_of(own), Policy(), paths, periods) for own in (with_an_option(system, seed), system)))


def targets_of(system: System, periods: int = 8) -> list[float]:
    """Those of the first part, alone, when each order is placed and no demand comes."""
    part = system["parts"][0]
    job = {
        name: value for name, value in system["jobs"][0].items() if name not in ("may_need", "notice", "location")
    } | {"needs": {part["id"]: 1}}
    lines, targets = list[System](), []
    for period in range(min(periods, part["lead_time"])):
        state = {"period": 2, "on_order": [line | {"due_in": line["due_in"] - period} for line in lines]}
        answer: Any = decide(
            read_question({"system": {"kind": "assembly", "parts": [part], "jobs": [job]}, "state": state})[0]
        )
        lines += [
            {"item": part["id"], "quantity": own.quantity, "due_in": period + own.due_in} for own in answer.orders
        ]
        targets.append(answer.stock[0].order_up_to)
    # Where a minimum sets the quantity, the target that is shown is what the lead time alone calls for.
    return targets[1:] if "min_order" in part else targets


def shrunk(system: System, fails: Callable[[System], bool]) -> System:
    """The system without each job type and feature that the failure does not need."""

    def simpler(system: System) -> Iterator[System]:
        for place in range(len(system["jobs"]) * (len(system["jobs"]) > 1)):
            yield system | {"jobs": system["jobs"][:place] + system["jobs"][place + 1 :]}
        for table in ("parts", "jobs"):
            for place, row in enumerate(system[table]):
                for feature in (feature for feature in _FEATURES if feature in row):
                    less = copy.deepcopy(system)
                    del less[table][place][feature]
                    yield less

    while smaller := next(filter(fails, simpler(system)), None):
        system = smaller
    return system


def main(count: int = 200, first: int = 1_000, shrinks: int = 1) -> None:
    ratios, options, moved = [], [], 0
    for seed in range(first, first + count):
        system = random_shop(seed)
        ratios.append(over_fixed_levels(system))
        # Every third shop also gets an option, which doubles its work.
        options += [option_over_none(system, seed)] if seed % 3 == 0 else []
        is_moved = len(set(targets_of(system))) > 1
        moved += is_moved
        option = f", with an option {options[-1].value:.3f} ± {options[-1].error:.3f}" if seed % 3 == 0 else ""
        print(
            f"{seed}: {ratios[-1].value:.3f} ± {ratios[-1].error:.3f}{option}{', target moves' * is_moved}", flush=True
        )
        if ratios[-1].is_loss and shrinks:
            print("  lost on", shrunk(system, lambda own: over_fixed_levels(own).is_loss), flush=True)
    values = np.array([ratio.value for ratio in ratios])
    print(
        f"Cheaper than fixed levels on {(values < 1).mean():.0%} of {count}; mean {values.mean():.3f}, worst "
        f"{values.max():.3f}."
    )
    print(
        f"Losses: {sum(own.is_loss for own in ratios)}. Options that raise the cost: "
        f"{sum(own.is_loss for own in options)} of {len(options)}."
    )
    print(f"Targets that move: {moved}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
