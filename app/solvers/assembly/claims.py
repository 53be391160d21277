"""What completing each waiting job is worth, under each rule of allocation."""

import numpy as np

from app.moved import forward
from app.solvers.assembly.packing import Claims
from app.solvers.assembly.program import Program, Solution
from app.solvers.assembly.situation import Situation

# Priced values this close, as a share of the largest saving, are a tie.
_TIE = 1e-5


def myopic(situation: Situation) -> Claims:
    """What a job saves in this period: its backorder cost, and the holding of its type's kit.

    Rows of one type and cost are served oldest first, whatever their own kits, so a trace of age is added to those.
    """
    shop, groups, queue = situation.shop, situation.groups, situation.queue
    worth = shop.penalty(groups.job, groups.age) + shop.kit_holding[shop.type_of[groups.job]]
    if shop.types < len(shop.jobs):
        oldest = np.zeros(len(shop.jobs))
        np.maximum.at(oldest, queue.job, np.minimum(queue.age, 1_000) * queue.count.any(axis=1))
        worth *= 1 + 1e-6 * (oldest * np.isin(shop.type_of, shop.type_of[shop.types :]))[groups.job]
    return Claims(groups.job, worth, groups.count)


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


__getattr__ = forward(first_come="app.retired")
