"""What completing each waiting job is worth, under each rule of allocation."""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.packing import Claims, kits_in_stock, serve_in_turn
from app.solvers.assembly.program import Program, Solution
from app.solvers.assembly.situation import Queue, Situation

# Priced values this close, as a share of the largest saving, are a tie.
_TIE = 1e-5


def first_come(situation: Situation, stock: Floats) -> Floats:
    """Go through the jobs oldest first, and complete each whose kit is there."""
    queue = situation.queue
    order = np.argsort(-queue.age, kind="stable")
    job, count = queue.job[order], queue.count[order]
    served = serve_in_turn(situation.shop, job, count, stock, np.zeros_like(count))
    return Queue(job, queue.age[order], served).by_type(len(situation.shop.jobs))


def myopic(situation: Situation) -> Claims:
    """What a job saves in this period: its backorder cost, and the holding of its kit."""
    shop, groups = situation.shop, situation.groups
    return Claims(groups.job, shop.penalty(groups.job, groups.age) + shop.kit_holding[groups.job], groups.count)


def priced(situation: Situation, program: Program, solution: Solution) -> Claims:
    """The saving, less the kit's price next period, plus what the job would cost next period.

    These programs are degenerate and values often tie, so the program's own completions go first, and a job that
    it holds back and that is worth nothing stays held.
    """
    shop, groups, saving = situation.shop, situation.groups, myopic(situation).worth
    worth = saving + (solution.jobs[1] - shop.kit_totals(solution.parts[1]))[groups.job]
    ages = groups.age[:, None] + np.arange(1, program.periods)
    for step, (job, age) in enumerate(zip(program.step_jobs, program.step_ages, strict=True)):
        own = groups.job == job
        worth[own] -= (ages[own] < age) @ solution.steps[1:, step]
    tie = _TIE * program.money
    rest = groups.after(np.round(solution.completed)[:, None]).count
    worth += _TIE * 0.1 * saving
    return Claims(np.tile(groups.job, 2), np.append(worth + tie, worth - tie), np.vstack([groups.count - rest, rest]))


def looking_ahead(situation: Situation) -> Claims:
    """What a job saves a period on average, over the wait that it faces if it is passed over now.

    Receipts can serve the youngest few jobs of a type soon; the older ones, if left, push someone to a later
    receipt. With a flat cost the wait makes no difference.
    """
    shop, groups = situation.shop, situation.groups
    holding = shop.kit_totals(shop.holding * (shop.lead_times > 0))[groups.job]
    worth = shop.penalty(groups.job, groups.age) + holding
    rising = groups.age < shop.top_ages[groups.job]
    waits = shop.periods_after(situation.period, max(shop.longest - 1, 0)) + 1
    if not rising.any() or waits == 1:
        return Claims(groups.job, worth, groups.count)
    job, count = groups.job[rising], groups.count[rising]
    younger = (situation.waiting[groups.job] - groups.ahead() - groups.count)[rising]
    covered = np.clip(_kits_to_come(situation, waits)[job] - younger[:, None], 0, count[:, None])
    by_wait = np.diff(covered, axis=1, prepend=0.0, append=count[:, None])
    weights = shop.discount ** np.arange(waits)
    costs = shop.penalty(job[:, None], groups.age[rising, None] + np.arange(waits))
    average = np.cumsum(costs * weights, axis=1) / np.cumsum(weights) + holding[rising, None]
    return Claims(
        np.append(groups.job[~rising], np.repeat(job, waits)),
        np.append(worth[~rising], average),
        np.vstack([groups.count[~rising], by_wait.reshape(-1, situation.paths)]),
    )


def _kits_to_come(situation: Situation, waits: int) -> Floats:
    """The kits that receipts supply within 1 to `waits` − 1 periods, if others take what is contested now."""
    shop, supply = situation.shop, situation.supply[:waits].transpose(1, 0, 2)
    fresh = np.maximum(supply[:, 1:] - np.maximum(supply[:, :1], 0), 0)
    ample = (supply[:, 1:] >= situation.owed[:, None]) | (np.arange(1, waits) >= shop.lead_times[:, None])[:, :, None]
    kits = kits_in_stock(shop, np.where(ample, np.inf, fresh).reshape(len(shop.parts), -1))
    return kits.reshape(len(shop.jobs), waits - 1, situation.paths)
