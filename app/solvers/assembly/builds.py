"""Starts builds, and shares scarce components among them and the jobs that need the same parts."""

from typing import Any

import numpy as np
from scipy.special import gammainccinv

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.allocation import Allocation
from app.solvers.assembly.coordinated.orders import SLICES
from app.solvers.assembly.coordinated.records import BUILDS
from app.solvers.assembly.shelves import QUOTA, STARTED, TAKEN


def start_builds(allocation: Allocation, parts: Ints, wanted: Floats, orders: Any = None, slices: Any = None) -> None:
    """Start the production orders that are due, and then the `wanted[part, path]`, as far as components go.

    With the survey's `orders` and their `slices`, scarce components go slice by slice to the build that saves most
    for its size.
    """
    situation, shelves = allocation.situation, allocation.shelves
    records, before = shelves.tables.parts[parts], shelves.cell(STARTED)
    due = situation.production.only(situation.production.when <= 0).by_part(len(before))
    due, pack = np.maximum(due - before, 0)[parts], records["pack"][:, None]
    wanted, shares = np.maximum(wanted, due), np.arange(1, SLICES + 1) / SLICES
    least = np.maximum(np.minimum(records["least"][:, None], np.where(due > 0, due, np.inf)), pack)
    # The arrays are [part, path, slice]. A lot is not cut, and so is all in its first slice.
    gains = np.zeros((*wanted.shape, SLICES)) if orders is None else slices.transpose(1, 0, 2)
    is_lot = ((records["least"] > records["pack"]) | (records["order_cost"] > 0) | (records["setup_loss"] > 0))[
        :, None, None
    ]
    ends = np.ceil(wanted[:, :, None] * np.where(is_lot, 1, shares) / pack[:, :, None] - 1e-9) * pack[:, :, None]
    amounts = np.diff(ends, axis=2, prepend=0.0)
    each = np.where(is_lot, gains[:, :, -1:], np.diff(gains, axis=2, prepend=0.0)) / np.maximum(amounts, 1)
    if orders is not None:
        # With an order cost, too small a part of a lot costs more than it saves.
        pays = np.ceil(wanted * shares[np.argmax(gains > 0, axis=2)] / pack) * pack
        forced = np.maximum((orders["least"] - orders["position"]).T, due)
        least = np.where((forced > 0) | (records["order_cost"] == 0)[:, None], least, np.maximum(least, pays))
        # What a parent needs built on the spot is more than known jobs called for.
        is_spot, quota = records["lead_time"] == 0, shelves.cell(QUOTA)
        quota[parts[is_spot]] = np.maximum(
            quota[parts[is_spot]], np.ceil(orders["use"] - orders["position"]).T[is_spot]
        )
        _leave_for_jobs(allocation, parts, amounts, np.where(ends - amounts < forced[:, :, None], np.inf, each))
    worth = each / (records["holding"] + 1e-100)[:, None, None] - 1e-8 * np.arange(SLICES)
    turns = np.argsort(-worth.transpose(0, 2, 1).reshape(-1, situation.paths), axis=0, kind="stable")

    def in_turn(table: Any) -> Any:
        rows = np.broadcast_to(table, ends.shape).transpose(0, 2, 1).reshape(turns.shape)
        return np.take_along_axis(rows, turns, axis=0)

    shelves.start(in_turn(parts[:, None, None]), in_turn(amounts), in_turn(least[:, :, None]))


def _leave_for_jobs(allocation: Allocation, parts: Ints, amounts: Floats, gains: Floats) -> None:
    """Cut the slices that would take a component which is worth more to next period's jobs.

    A unit stays while lateness × P(those jobs need more than what stays and arrives) is above what the build `gains`.
    """
    situation, tables = allocation.situation, allocation.shelves.tables
    shop, jobs, lines = situation.shop, tables.claims["stream"][tables.lines["claim"]], tables.lines
    streams, own = tables.streams[jobs[jobs >= 0]], lines[jobs >= 0]
    is_last = own["claim"] == streams["stop_claim"] - 1
    mean, variance = (
        table(situation.period + 1, 1)[streams["job"], 0] for table in (shop.outlook.mean, shop.outlook.variance)
    )
    rate = is_last * streams["chance"] * mean
    spread = is_last * streams["chance"] * (streams["chance"] * variance + (1 - streams["chance"]) * mean)
    lateness = tables.claims["lateness"][streams["first_claim"]]
    use, scatter, loss = (
        np.bincount(own["part"], values, len(shop.parts))
        for values in (rate * own["need"], spread * own["need"] ** 2, rate * lateness)
    )
    row_of = np.full(len(shop.parts), -1)
    row_of[parts] = np.arange(len(parts))
    builds = lines[
        (tables.claims["kind"][lines["claim"]] == BUILDS)
        & (use[lines["part"]] > 0)
        & (tables.parts["soonest"][lines["part"]] > 0)
    ]
    stock, coming = situation.pipeline[0] - allocation.shelves.cell(TAKEN), situation.open_lines
    arriving = coming.only(coming.when <= 1).by_part(len(stock))
    for rows in np.split(builds, np.flatnonzero(np.diff(builds["part"])) + 1) if len(builds) else ():
        part, parents, need = (
            rows["part"][0],
            row_of[tables.claims["makes"][rows["claim"]]],
            rows["need"][:, None, None],
        )
        chance = np.clip(gains[parents] / need / max(loss[part] / use[part], 1e-300), 1e-9, 1)
        scale = max(scatter[part], 1e-9) / use[part]
        kept = np.maximum(np.ceil(gammainccinv(use[part] / scale, chance) * scale - 0.5) - arriving[part, :, None], 0)
        # What the slices that gain more have taken before each.
        taken = (amounts[parents] * need).transpose(1, 0, 2).reshape(situation.paths, -1)
        order = np.argsort(-chance.transpose(1, 0, 2).reshape(taken.shape), axis=1, kind="stable")
        before = np.empty_like(taken)
        np.put_along_axis(before, order, np.take_along_axis(taken, order, axis=1).cumsum(axis=1), axis=1)
        before = (before - taken).reshape(situation.paths, len(parents), SLICES).transpose(1, 0, 2)
        allowed = np.floor(np.maximum(stock[part, :, None] - before - kept, 0) / need)
        amounts[parents] = np.where(kept > 0, np.minimum(amounts[parents], allowed), amounts[parents])
