"""What carrying out a decision does to stock, open orders and jobs, worked out from the kits and bills themselves."""

from dataclasses import replace

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.policy import Action, with_loans
from app.solvers.assembly.situation import Dated, Situation


def worn_by(situation: Situation, action: Action) -> Floats:
    """The parts that the completed jobs use, as [part, path]."""
    return situation.shop.usage(action.completed * [[job.makes < 0] for job in situation.shop.jobs])


def carried_out(situation: Situation, action: Action, top_ages: Ints | None = None) -> Situation:
    """The situation at the end of the period. A decision that uses what is not there is an error.

    Of the stock that is lent, only what is used now changes shelves if `top_ages` is given, as a simulation does.
    """
    shop, used, generic = situation.shop, situation.shop.usage(action.completed), action.started.copy()
    for number, job in enumerate(shop.jobs[shop.types :], shop.types):
        if job.makes >= 0:
            generic[job.makes] -= action.completed[number]
    for index in np.flatnonzero(generic.any(axis=1)):
        for component, need in shop.parts[index].components:
            used[component] += need * generic[index]
    situation = with_loans(situation, action.lent if top_ages is None else loans_used(situation, action))
    pipeline, lines, size = situation.pipeline.copy(), situation.lines, len(shop.parts)
    coming = action.bought.copy()
    for index in np.flatnonzero(action.started.any(axis=1)):
        coming[index] = shop.parts[index].good(action.started[index])
    for number in np.flatnonzero(coming.any(axis=1)).tolist():
        part, offer = shop.offers[number]
        if offer.lead_time == 0 or (number < size and len(offer.delay) == 1):
            pipeline[offer.lead_time, part] += coming[number]
        else:
            lines += Dated(np.array([part]), np.array([offer.lead_time]), np.array([number]), coming[number][None])
    known = (situation.queue + situation.booked).by_type(len(shop.jobs))
    if (used > np.maximum(pipeline[0], 0) * (1 + 1e-12) + 1e-9).any() or (action.completed > known).any():
        raise AssertionError("the policy used stock, or completed jobs, that were not there")
    never = np.full(len(shop.jobs), np.iinfo(np.int64).max)
    is_firm = np.array([[job.makes >= 0] for job in shop.jobs])
    queue = situation.queue.merged(never if top_ages is None else top_ages).after(action.completed)
    booked = situation.booked.merged(never).after(action.completed * is_firm) if is_firm.any() else situation.booked
    return replace(situation, pipeline=pipeline, queue=queue, booked=booked, lines=lines).with_stock(pipeline[0] - used)


def loans_used(situation: Situation, action: Action) -> dict[tuple[int, int], Floats]:
    """The part of each loan that this period's jobs and builds take, once the borrower's own stock is gone."""
    lacking, used = action.taken - situation.pipeline[0], {}
    for (lender, borrower), amount in action.lent.items():
        used[lender, borrower] = np.clip(lacking[borrower] * (action.taken[borrower] > 0), 0, amount)
        lacking[borrower] -= used[lender, borrower]
    return used
