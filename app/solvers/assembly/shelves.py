"""Takes kits out of stock and open supply, building and buying what can still be had in time.

Completing jobs, starting builds and promising dates all draw here, so no unit can go to two of them. A draw goes
down the bills once, parents first, and is undone if any part is lacking.
"""

from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import to_start
from app.solvers.assembly.coordinated.tables import NEVER, Tables, tables_of
from app.solvers.assembly.situation import Situation
from app.solvers.compiled import compiled, lean

# A part's cells. `QUOTA` limits new supply that comes before the part's `until`. `NEEDED` is the new supply drawn, and
# `STARTED` the builds for it, which start by `STARTED_AT`. `TAKEN` is all that was drawn.
QUOTA, NEEDED, STARTED, STARTED_AT, TAKEN, _CELLS = range(6)
SUPPLY = np.dtype([("part", "i8"), ("due", "i8"), ("last", "i8")])
# A need of a draw. It was met up to the supply row `row`, or by new supply if that is −1.
NEED = np.dtype([("part", "i8"), ("when", "i8"), ("parent", "i8"), ("row", "i8"), ("quantity", "f8")])


class Book(NamedTuple):
    """`rows` of supply by part, soonest first, and among stock the first to expire last.

    `cells[path]` holds each part's cells, then what is free of each row, then what is left of each production order.
    New supply of a part can come from `opens`, and in any amount from `free_from`. `needs` and `sizes` (needs, changes,
    the need that failed) describe the last draw, and `changes` undoes it.
    """

    rows: Any
    rows_of: Ints
    cells: Floats
    opens: Ints
    until: Ints
    free_from: Ints
    needs: Any
    changes: Floats
    sizes: Ints


class Shelves:
    def __init__(self, tables: Tables, rows: Any, free: Floats, situation: Situation, opens: Ints) -> None:
        """`free` is [row, path]."""
        self.tables, parts, booked = tables, len(tables.parts), situation.booked
        firm = np.zeros((len(tables.claims), situation.paths))
        np.add.at(firm, tables.claim_of[booked.job], booked.count)
        cells = np.zeros((situation.paths, _CELLS * parts + len(rows) + len(firm)))
        cells[:, _CELLS * parts :] = np.vstack([free, firm]).T
        self._firm = firm
        longest = np.diff(np.append(tables.streams["first_node"], len(tables.nodes))).max()
        room = int(longest + len(tables.lines) * (1 + tables.parts["made"].any()) + 1)
        self.book = Book(
            rows,
            np.searchsorted(rows["part"], np.arange(parts + 1)),
            cells,
            opens,
            np.zeros(parts, np.int64),
            np.full(parts, NEVER),
            np.zeros(room, NEED),
            np.zeros((6 * room + 2 * len(rows) + 2 * len(firm), 2)),
            np.zeros(3, np.int64),
        )

    @staticmethod
    def now(situation: Situation, quota: Floats) -> "Shelves":
        """The stock on hand. `quota[part, path]` more can be bought or built on the spot."""
        tables, stock = tables_of(situation.shop), situation.pipeline[0]
        rows = np.zeros(len(stock), SUPPLY)
        rows["part"], rows["last"] = np.arange(len(stock)), NEVER
        shelves = Shelves(
            tables, rows, np.maximum(stock, 0), situation, np.where(tables.parts["soonest"] == 0, 0, NEVER)
        )
        shelves.book.until[:] = NEVER
        shelves.cell(QUOTA)[:] = quota + np.minimum(stock, 0)
        shelves.cell(NEEDED)[:] = np.maximum(-stock, 0) * tables.parts["made"][:, None]
        return shelves

    def cell(self, which: int) -> Floats:
        """A view, as [part, path]."""
        return self.book.cells[:, which : _CELLS * len(self.tables.parts) : _CELLS].T

    @property
    def free(self) -> Floats:
        """A view of what is left of each row, as [row, path]."""
        first = _CELLS * len(self.tables.parts)
        return self.book.cells[:, first : first + len(self.book.rows)].T

    @property
    def firm_started(self) -> Floats:
        """What was started of each job that is a production order, as [job, path]."""
        return (
            (self._firm - self.book.cells[:, -len(self._firm) :].T)[self.tables.claim_of]
            if len(self._firm)
            else 0 * self._firm
        )

    def take(self, jobs: Ints, wanted: Floats, when: int = 0, keeps: bool = True) -> Floats:
        """As many kits as can be had of each of `wanted[turn, path]`, in turn."""
        claims = np.broadcast_to(self.tables.claim_of[jobs, None], wanted.shape).copy()
        return _draw_all(
            self.tables, self.book, claims, np.array(wanted, float, order="C"), np.ones(wanted.shape), when, keeps
        )

    def start(self, parts: Ints, wanted: Floats, least: Floats) -> Floats:
        """Start builds now, in turn, each only if `least` of it can be. All are [turn, path]."""
        claims = np.array(-1 - parts, order="C")
        wanted, least = np.array(wanted, order="C"), np.array(least, order="C")
        return _draw_all(self.tables, self.book, claims, wanted, least, 0, True)

    def trail(self) -> Any:
        """The needs of the last draw."""
        return self.book.needs[: self.book.sizes[0]].copy()

    def failure(self) -> list[int]:
        """The needs of the last draw that lead to the one that could not be met, from the top down."""
        path = [int(self.book.sizes[2])]
        while (parent := int(self.book.needs["parent"][path[-1]])) >= 0:
            path.append(parent)
        return path[::-1]


@lean
def _set(book: Book, path: int, cell: int, value: float) -> None:
    if book.sizes[1] == len(book.changes):
        raise AssertionError("a draw changed more cells than there is room to undo")
    book.changes[book.sizes[1], 0], book.changes[book.sizes[1], 1] = cell, book.cells[path, cell]
    book.cells[path, cell], book.sizes[1] = value, book.sizes[1] + 1


@lean
def _ask(tables: Tables, book: Book, claim: int, count: float, when: int, parent: int) -> None:
    """Add a kit to the needs after `parent`, which are kept in the order of the bills."""
    needs = book.needs
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
        line = tables.lines[tables.kits[entry]]
        place, rank = book.sizes[0], tables.parts[line.part].rank
        while place > parent + 1 and (tables.parts[needs[place - 1].part].rank, needs[place - 1].when) > (rank, when):
            place -= 1
        if place > parent + 1 and needs[place - 1].part == line.part and needs[place - 1].when == when:
            needs[place - 1].quantity += count * line.need
            continue
        if book.sizes[0] == len(needs):
            raise AssertionError("a draw has more needs than there is room for")
        for later in range(book.sizes[0], place, -1):
            needs[later] = needs[later - 1]
        need, book.sizes[0] = needs[place], book.sizes[0] + 1
        need.part, need.when, need.parent, need.row, need.quantity = line.part, when, parent, -1, count * line.need


@lean
def _build(tables: Tables, book: Book, path: int, index: int, starts: float, when: int, parent: int) -> bool:
    """Ask for the components, of the part's production orders first."""
    first = _CELLS * len(tables.parts) + len(book.rows)
    _set(book, path, _CELLS * index + STARTED, book.cells[path, _CELLS * index + STARTED] + starts)
    for maker in range(tables.parts[index].first_maker, tables.parts[index].stop_maker):
        claim = tables.makers[maker]
        count = starts if tables.claims[claim].job < 0 else min(starts, book.cells[path, first + claim])
        if count > 0:
            _set(book, path, first + claim, book.cells[path, first + claim] - count)
            _ask(tables, book, claim, count, when, parent)
            starts -= count
    return starts <= 0


@lean
def _meet(tables: Tables, book: Book, path: int, number: int) -> bool:
    """Meet a need from the latest supply that is in time, which leaves the earlier for others."""
    need, cells = book.needs[number], book.cells[path]
    index, left, part, own = need.part, need.quantity, tables.parts[need.part], _CELLS * need.part
    is_free, first = need.when >= book.free_from[index], _CELLS * len(tables.parts)
    _set(book, path, own + TAKEN, cells[own + TAKEN] + left)
    for row in range(book.rows_of[index + 1] - 1, book.rows_of[index] - 1, -1):
        supply = book.rows[row]
        if is_free and supply.due < book.free_from[index]:
            break
        if supply.due <= need.when <= supply.last and cells[first + row] > 0 and left > 1e-9:
            taken = min(left, cells[first + row])
            _set(book, path, first + row, cells[first + row] - taken)
            left, need.row = left - taken, max(need.row, row)
    if left <= 1e-9 or is_free:
        return True
    if need.when < book.opens[index] or (need.when < book.until[index] and left > cells[own + QUOTA] + 1e-9):
        return False
    if need.when < book.until[index]:
        _set(book, path, own + QUOTA, cells[own + QUOTA] - left)
    start = need.when - part.lead_time
    if part.made and start < cells[own + STARTED_AT]:
        # What is spare of a lot that starts later is of no use here.
        _set(book, path, own + NEEDED, 0.0)
        _set(book, path, own + STARTED, 0.0)
    _set(book, path, own + NEEDED, cells[own + NEEDED] + left)
    starts = to_start(part, cells[own + NEEDED]) - cells[own + STARTED] if part.made else 0.0
    if starts > 0:
        _set(book, path, own + STARTED_AT, float(start))
        return _build(tables, book, path, index, starts, start, number)
    return True


@lean
def _draw(tables: Tables, book: Book, path: int, claim: int, count: float, when: int, keeps: bool) -> bool:
    """Draw `count` kits of a claim, or with a negative one, start that many of the part −1 − `claim`."""
    book.sizes[0] = book.sizes[1] = 0
    is_met, number, top = True, book.sizes[0], book.sizes[0] - 1
    if claim >= 0:
        _ask(tables, book, claim, count, when, top)
    else:
        is_met = _build(tables, book, path, -1 - claim, count, when, top)
    while is_met and number < book.sizes[0]:
        is_met, book.sizes[2], number = _meet(tables, book, path, number), number, number + 1
    for change in range(-1 if is_met and keeps else book.sizes[1] - 1, -1, -1):
        book.cells[path, int(book.changes[change, 0])] = book.changes[change, 1]
    return is_met


@compiled
def _draw_all(
    tables: Tables, book: Book, claims: Ints, wanted: Floats, least: Floats, when: int, keeps: bool
) -> Floats:
    drawn = np.zeros(wanted.shape)
    for path in range(wanted.shape[1]):
        for turn in range(wanted.shape[0]):
            claim = claims[turn, path]
            pack = tables.parts[-1 - claim].pack if claim < 0 else 1.0
            # Packs that can be had, and that cannot. All is tried first, and then the least.
            low, high, fewest = 0.0, np.floor(wanted[turn, path] / pack) + 1, np.ceil(least[turn, path] / pack)
            trial = high - 1
            while high > fewest:
                is_last = trial == high - 1
                if _draw(tables, book, path, claim, trial * pack, when, keeps and is_last):
                    low = trial
                    if is_last:
                        break
                else:
                    high = trial
                trial = fewest if low == 0 else np.floor((low + high) / 2)
            drawn[turn, path] = low * pack
    return drawn
