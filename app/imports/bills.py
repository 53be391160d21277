"""Bills of materials: read per unit of the job, and flattened to the parts that are bought."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from app import limits
from app.faults import invalid
from app.imports.cells import MAX_ROWS, Row, quoted
from app.imports.records import Records
from app.imports.tables import Entry
from app.quantities import plain

# For each job, the units of each component that one job needs.
Bills = dict[str, dict[str, Fraction]]

# Products of a component's lines and its parents' lines: a few seconds of work.
MAX_FLATTENING_STEPS = 2 * MAX_ROWS
# Exact for any real bill, and keeps the fractions of a very deep one short.
_FINEST = 10**24
_NAMED_IN_CYCLE = 12


def read_bills(records: Records) -> Iterator[Entry]:
    bills: Bills = defaultdict(lambda: defaultdict(Fraction))
    first_use: dict[str, Row] = {}
    for row, job, batch in _lines(records):
        if not (item := records.text(row, "item")):
            records.skip(row, "No item.")
        elif (quantity := records.quantity(row)) < 0:
            records.skip(row, "A negative quantity, which is a by-product and not a need.")
        elif quantity == 0:
            records.skip(row, "The quantity is 0.")
        else:
            bills[job][item] += Fraction(quantity) / batch
            first_use.setdefault(item, row)
    for item in (item for item in first_use if item in bills):
        message = "Sub-assemblies are replaced by their parts, so their own stock and orders do not count"
        records.doubt(first_use[item], "flattened", message)
    for job, needs in flatten(bills, "").items():
        level = {"sub_assembly": True} if job in first_use else {}
        yield from ({"job": job, "item": item, "quantity": plain(each), **level} for item, each in needs.items())


def flatten(bills: Mapping[str, Mapping[str, Fraction]], pointer: str) -> Bills:
    """Replace each component that has a bill of its own by that bill's parts. Sub-assemblies keep their bills."""
    graph = {job: [item for item in needs if item in bills] for job, needs in bills.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        names = [quoted(name) for name in reversed(error.args[1])]
        names[_NAMED_IN_CYCLE:-1] = ["…"] * (len(names) > _NAMED_IN_CYCLE + 1)
        message = f"The bill goes round in a circle: {' needs '.join(names)}. Remove one of these lines."
        raise invalid(pointer, "bill_cycle", message) from error
    flat: Bills = {}
    steps = rows = 0
    for job in order:
        needs: dict[str, Fraction] = defaultdict(Fraction)
        for item, quantity in bills[job].items():
            parts = flat.get(item, {item: Fraction(1)})
            steps += len(parts)
            if steps > MAX_FLATTENING_STEPS or rows + len(needs) > MAX_ROWS:
                message = f"Flattening gives more than {MAX_ROWS:,} lines. Send one product family at a time."
                raise invalid(pointer, "limit_exceeded", message)
            for part, each in parts.items():
                needs[part] += quantity * each
        flat[job] = {part: _bounded(job, part, quantity, pointer) for part, quantity in needs.items()}
        rows += len(needs)
    return {job: flat[job] for job in bills}


def _bounded(job: str, part: str, quantity: Fraction, pointer: str) -> Fraction:
    over, under = quantity.as_integer_ratio()
    if over > under * limits.MAX_QUANTITY or under > over * limits.MAX_QUANTITY:
        message = f"{quoted(job)} needs more than 10¹² or less than 10⁻¹² of {quoted(part)}. Check the bill's units."
        raise invalid(pointer, "out_of_range", message)
    return quantity.limit_denominator(_FINEST) if under > _FINEST else quantity


def _lines(records: Records) -> Iterator[tuple[Row, str, Fraction]]:
    """Each row with its job and the number of jobs that its bill makes. A blank job continues the one above."""
    # Where bills are written as a head and its continuations, a second head for a job is an alternative bill.
    has_heads = "job_quantity" in records.columns and any(records.cell(row, "job") == "" for row in records)
    job, batch, is_alternative = "", Fraction(1), False
    seen: set[str] = set()
    for row in records:
        if named := records.text(row, "job"):
            size = records.number(row, "job_quantity")
            if size is not None and size <= 0:
                records.fault(row, "job_quantity", "out_of_range", "is not above 0")
            elif size is not None or named != job:
                batch, is_alternative = Fraction(size or 1), has_heads and named in seen
            job = named
            seen.add(job)
        if not job:
            records.skip(row, "No job.")
        elif is_alternative:
            records.skip(row, f"A second bill for {quoted(job)}.")
            records.doubt(row, "alternative_bill", "Some products have several bills; the first of each is used")
        else:
            yield row, job, batch
