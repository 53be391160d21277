"""Takes kits out of stock and open supply, building and buying what can still be had in time.

Completing jobs, starting builds and promising dates all draw here, so no unit can go to two of them. A draw goes
down the bills once, parents first, and is undone if any part is lacking.
"""

from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import to_start
from app.solvers.assembly.coordinated.records import BUILDS, NEVER, Tables
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.situation import Situation
from app.solvers.compiled import Record, Rows, by_reference, compiled, inner, step

# A part's cells. `QUOTA` limits new supply that comes before the part's `until`. `NEEDED` is the new supply drawn, and
# `STARTED` the builds for it, which start by `STARTED_AT`. `TAKEN` is all that was drawn.
QUOTA, NEEDED, STARTED, STARTED_AT, TAKEN, _CELLS = range(6)
# The counters of a book: the last draw's needs, its changes and the need that failed; and how much sooner than they
# open builds may start.
_NEEDS, _CHANGES, _FAILED, _SOONER = range(4)


class Supply(Record):
    """Stock or a line, which can be drawn from the period `due` to the period `last`."""

    part: int
    due: int
    last: int


class Need(Record):
    """A need of a draw, for the build of its `parent`. It has `taken` some of the supply `row`, its latest, or −1."""

    part: int
    when: int
    parent: int
    row: int
    quantity: float
    taken: float


class Book(NamedTuple):
    """`rows` of supply by part, soonest first, and among stock the first to expire last.

    `cells[path]` holds each part's cells, then what is free of each row, then what is left of each production order.
    New supply of a part can come from `opens`, and in any amount from `free_from`. `needs` describes the last
    draw, and `changes` undoes it.
    """

    rows: Rows[Supply]
    rows_of: Ints
    cells: Floats
    opens: Ints
    until: Ints
    free_from: Ints
    needs: Rows[Need]
    changes: Floats
    sizes: Ints


class Shelves:
    def __init__(self, tables: Tables, rows: Any, free: Floats, situation: Situation, opens: Ints) -> None:
        """`free` is [row, path]."""
        self.tables, parts, orders = tables, len(tables.parts), situation.production
        firm = np.zeros((len(tables.claims), situation.paths))
        np.add.at(firm, tables.order_claims[orders.offer], orders.quantity)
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
            Need.table(room),
            np.zeros((6 * room + 2 * len(rows) + 2 * len(firm), 2)),
            np.zeros(4, np.int64),
        )

    @staticmethod
    def now(situation: Situation, quota: Floats) -> "Shelves":
        """The stock on hand. `quota[part, path]` more can be bought or built on the spot."""
        tables, stock = tables_of(situation.shop), situation.pipeline[0]
        rows = Supply.table(part=np.arange(len(stock)), last=NEVER)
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
    def released(self) -> Floats:
        """What was started of the production orders, as [kit, path]."""
        first = self.book.cells.shape[1] - len(self._firm)
        return (self._firm - self.book.cells[:, first:].T)[self.tables.order_claims]

    def take(self, jobs: Ints, wanted: Floats, when: int = 0, keeps: bool = True) -> Floats:
        """As many kits as can be had of each of `wanted[turn, path]`, in turn."""
        claims = np.repeat(self.tables.claim_of[jobs, None], wanted.shape[1], axis=1)
        return _draw_all(
            self.tables, self.book, claims, np.array(wanted, float, order="C"), np.ones(wanted.shape), when, keeps
        )

    def fits(self, job: int, when: int, sooner: int = 0) -> bool:
        """Whether one kit can be had on the first path, if builds could start that much `sooner`."""
        self.book.sizes[_SOONER] = sooner
        fits = self.take(np.array([job]), np.ones((1, 1)), when, keeps=False)[0, 0]
        self.book.sizes[_SOONER] = 0
        return bool(fits)

    def start(self, parts: Ints, wanted: Floats, least: Floats) -> Floats:
        """Start builds now, in turn, each only if `least` of it can be. All are [turn, path]."""
        claims = np.array(-1 - parts, order="C")
        wanted, least = np.array(wanted, order="C"), np.array(least, order="C")
        return _draw_all(self.tables, self.book, claims, wanted, least, 0, True)

    def trail(self) -> Any:
        """The needs of the last draw."""
        return self.book.needs[: self.book.sizes[_NEEDS]].copy()

    def failure(self) -> list[int]:
        """The needs of the last draw that lead to the one that could not be met, from the top down."""
        path = [int(self.book.sizes[_FAILED])]
        while (parent := int(self.book.needs["parent"][path[-1]])) >= 0:
            path.append(parent)
        return path[::-1]


@inner
def _set(book: Book, path: int, cell: int, value: float) -> None:
    if book.sizes[_CHANGES] == len(book.changes):
        raise AssertionError("a draw changed more cells than there is room to undo")
    book.changes[book.sizes[_CHANGES], 0], book.changes[book.sizes[_CHANGES], 1] = cell, book.cells[path, cell]
    book.cells[path, cell], book.sizes[_CHANGES] = value, book.sizes[_CHANGES] + 1


@inner
def _ask(tables: Tables, book: Book, claim: int, count: float, when: int, parent: int) -> None:
    """Add a kit to the needs after `parent`, which are kept in the order of the bills."""
    needs = book.needs
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
        line = tables.lines[tables.kits[entry]]
        place, rank = book.sizes[_NEEDS], tables.parts[line.part].rank
        while place > parent + 1 and (tables.parts[needs[place - 1].part].rank, needs[place - 1].when) > (rank, when):
            place -= 1
        if place > parent + 1 and needs[place - 1].part == line.part and needs[place - 1].when == when:
            needs[place - 1].quantity += count * line.need
            continue
        if book.sizes[_NEEDS] == len(needs):
            raise AssertionError("a draw has more needs than there is room for")
        for later in range(book.sizes[_NEEDS], place, -1):
            needs[later] = needs[later - 1]
        need, book.sizes[_NEEDS] = needs[place], book.sizes[_NEEDS] + 1
        need.part, need.when, need.parent, need.row, need.quantity = line.part, when, parent, -1, count * line.need


@step
def _build(tables: Tables, book: Book, path: int, index: int, starts: float, when: int, parent: int) -> bool:
    """Ask for the components, of the part's production orders first."""
    first = _CELLS * len(tables.parts) + len(book.rows)
    if tables.parts[index].runs >= 0 and book.cells[path, _CELLS * index + STARTED] == 0:
        _ask(tables, book, tables.parts[index].runs, 1.0, when, parent)
    _set(book, path, _CELLS * index + STARTED, book.cells[path, _CELLS * index + STARTED] + starts)
    for maker in range(tables.parts[index].first_maker, tables.parts[index].stop_maker):
        claim = tables.makers[maker]
        count = starts if tables.claims[claim].kind == BUILDS else min(starts, book.cells[path, first + claim])
        if count > 0:
            _set(book, path, first + claim, book.cells[path, first + claim] - count)
            _ask(tables, book, claim, count, when, parent)
            starts -= count
    return starts <= 0


@step
def _from_supply(tables: Tables, book: Book, path: int, need: Need) -> float:
    """Take the latest supply that is in time, which leaves the earlier for others. Gives what is still lacking."""
    left, first, free_from = need.quantity, _CELLS * len(tables.parts), book.free_from[need.part]
    for row in range(book.rows_of[need.part + 1] - 1, book.rows_of[need.part] - 1, -1):
        supply, free = book.rows[row], book.cells[path, first + row]
        if supply.due < free_from <= need.when:
            break
        if supply.due <= need.when <= supply.last and free > 0 and left > 1e-9:
            _set(book, path, first + row, free - min(left, free))
            if need.row < 0:
                need.row, need.taken = row, min(left, free)
            left -= min(left, free)
    return 0.0 if need.when >= free_from else left


@step
def _from_new(tables: Tables, book: Book, path: int, number: int, left: float) -> bool:
    """Buy or build what a need lacks, if that can be done in time."""
    need, cells = book.needs[number], book.cells[path]
    part, own, is_limited = tables.parts[need.part], _CELLS * need.part, need.when < book.until[need.part]
    sooner = book.sizes[_SOONER] * (part.made and book.opens[need.part] > part.lead_time)
    if need.when < book.opens[need.part] - sooner or (is_limited and left > cells[own + QUOTA] + 1e-9):
        return False
    if is_limited:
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
        return _build(tables, book, path, need.part, starts, start, number)
    return True


@step
def _meet(tables: Tables, book: Book, path: int, number: int) -> bool:
    need = book.needs[number]
    _set(book, path, _CELLS * need.part + TAKEN, book.cells[path, _CELLS * need.part + TAKEN] + need.quantity)
    left = _from_supply(tables, book, path, need)
    return left <= 1e-9 or _from_new(tables, book, path, number, left)


@step
def _draw(tables: Tables, book: Book, path: int, claim: int, count: float, when: int, keeps: bool) -> bool:
    """Draw `count` kits of a claim, or with a negative one, start that many of the part −1 − `claim`."""
    book.sizes[_NEEDS] = book.sizes[_CHANGES] = 0
    is_met, number, top = True, 0, -1
    if claim >= 0:
        _ask(tables, book, claim, count, when, top)
    else:
        is_met = _build(tables, book, path, -1 - claim, count, when, top)
    while is_met and number < book.sizes[_NEEDS]:
        is_met, book.sizes[_FAILED], number = _meet(tables, book, path, number), number, number + 1
    for change in range(-1 if is_met and keeps else book.sizes[_CHANGES] - 1, -1, -1):
        book.cells[path, int(book.changes[change, 0])] = book.changes[change, 1]
    return is_met


@step
def _draw_most(
    tables: Tables, book: Book, path: int, claim: int, wanted: float, least: float, when: int, keeps: bool
) -> float:
    """Bisect between the packs that can be had and that cannot. All is tried first, and then the least."""
    pack = tables.parts[-1 - claim].pack if claim < 0 else 1.0
    low, high, fewest = 0.0, np.floor(wanted / pack) + 1, np.ceil(least / pack)
    trial = high - 1
    while high > fewest:
        is_last = trial == high - 1
        if not _draw(tables, book, path, claim, trial * pack, when, keeps and is_last):
            high = trial
        elif is_last:
            return trial * pack
        else:
            low = trial
        trial = fewest if low == 0 else np.floor((low + high) / 2)
    return low * pack


@compiled
def _draw_all(
    tables: Tables, book: Book, claims: Ints, amounts: Floats, least: Floats, when: int, keeps: bool
) -> Floats:
    """Turn the `amounts` that are wanted into those that are drawn."""
    shop, shelves = by_reference(tables), by_reference(book)
    for path in range(amounts.shape[1]):
        for turn in range(amounts.shape[0]):
            wanted, fewest = amounts[turn, path], least[turn, path]
            amounts[turn, path] = _draw_most(shop, shelves, path, claims[turn, path], wanted, fewest, when, keeps)
    return amounts
