"""Bills of materials: read per unit of the job, level by level."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from app import limits
from app.faults import Choice, invalid
from app.imports.cells import MAX_ROWS, NULL, Row, as_text, quoted
from app.imports.header import column_choice
from app.imports.records import Records
from app.imports.tables import (
    Entry,
    dates,
    holds_quantities,
    in_stock_unit,
    is_flagged,
    is_in_per_cent,
    json_number,
    percentage,
    says_yes,
    share,
    skip_for,
)

# For each job, the units of each component that one job needs.
Bills = dict[str, dict[str, Fraction]]
# A row, its job, and the number of jobs that its bill makes.
Line = tuple[Row, str, Fraction]

# Products of a component's lines and its parents' lines: a few seconds of work.
MAX_FLATTENING_STEPS = 2 * MAX_ROWS
# Exact for any real bill, and keeps the fractions of a very deep one short.
_FINEST = 10**24
_NAMED_IN_CYCLE = 12
_LEVEL = re.compile(r"\.*(\d{1,3})", re.ASCII)


def read_bills(records: Records) -> Iterator[Entry]:
    """Lines add up if they agree in all but their quantity."""
    lines: dict[tuple[object, ...], Entry] = {}
    versions: dict[str, str] = {}
    has_versions, chances = _has_versions(records), _chances(records)
    has_fixed = holds_quantities(records, "per_run")
    is_indented = "job" not in records.columns and "level" in records.columns
    found = list(_indented_lines(records) if is_indented else _lines(records))
    found = found if records.sieve.is_idle else [line for line in found if not records.is_sifted(line[0])]
    sign = _sign_of_needs(records, found)
    found = list(_by_output(records, found)) if sign < 0 else found
    phantoms = _phantoms(records, found)
    for row, job, batch in found:
        valid, version = dates(records, row, "valid_from", "valid_to"), records.keyword(row, "version")
        quantity, fixed = sign * records.quantity(row), sign * records.quantity(row, "per_run") if has_fixed else 0
        if not (item := records.text(row, "item")):
            records.skip_without(row, "item", "No item.")
        elif is_flagged(records, row, "deleted"):
            skip_for(records, row, "deleted")
        elif records.meaning(row, "active", "flag") == "no":
            skip_for(records, row, "active")
        elif quantity < 0 or fixed < 0:
            records.skip(row, "A negative quantity, which is a by-product and not a need.")
        elif not (quantity or fixed):
            records.skip(row, "The quantity is 0.")
            if records.cell(row, "quantity") == "":
                records.doubt(row, "blank_quantity", "Components whose quantity is blank are never bought. Fill it in")
        elif has_versions and "valid_to" not in valid and versions.setdefault(job, version) != version:
            _skip_alternative(records, row, job)
        else:
            if not has_fixed and says_yes(records, row, "per_run"):
                quantity, fixed = Decimal(0), quantity
            factor, unit = in_stock_unit(records, row)
            factor *= 1 + Fraction(share(records, row, "scrap") or 0) if "scrap" in records.columns else 1
            entry = {"job": job, "item": item} | unit | valid | ({"phantom": True} if job in phantoms else {})
            entry |= {"chance": chances[row[0]]} if row[0] in chances else {}
            for own, need, units in ((entry, quantity, batch), (entry | {"per_run": True}, fixed, 1)):
                if need:
                    line = lines.setdefault((*own, *own.values()), own | {"quantity": 0})
                    line["quantity"] += Fraction(need) * factor / units
                    if description := records.description(row, "item"):
                        line["description"] = description
    return _finished(list(lines.values()), records.options.flatten)


def _sign_of_needs(records: Records, lines: list[Line]) -> int:
    """Most lines are components, so where most are negative, the positive ones are what is made."""
    if stated := records.options.issues:
        return -1 if stated == "negative" else 1
    quantities = [records.quantity(row) for row, _, _ in lines]
    negative, positive = sum(each < 0 for each in quantities), sum(each > 0 for each in quantities)
    if negative and records.header.is_among("job", "Operation"):
        return -1
    if negative and negative >= positive:
        taken = "components" if negative > positive else "by-products"
        message = (
            f"{negative:,} of {len(lines):,} quantities are negative, and are read as {taken}. If not, set `issues`"
        )
        records.doubt(
            (records.header.line, []), "bill_sign", message, Choice("issues", "positive"), Choice("issues", "negative")
        )
    return -1 if negative > positive else 1


def _by_output(records: Records, lines: list[Line]) -> Iterator[Line]:
    """Where components are negative, the lines of an operation are the bill of its first output."""
    outputs: dict[str, tuple[str, Fraction]] = {}
    for row, operation, _ in lines:
        if (made := records.quantity(row)) > 0 and (item := records.text(row, "item")):
            outputs.setdefault(operation, (item, Fraction(made)))
    makers = {item: operation for operation, (item, _) in reversed(outputs.items())}
    for row, operation, batch in lines:
        job, batch = outputs.get(operation, (operation, batch))
        if records.quantity(row) > 0:
            records.skip(row, "An output, and not a need.")
        elif makers.get(job, operation) != operation:
            _skip_alternative(records, row, job)
        else:
            if outputs and operation not in outputs:
                records.doubt(row, "no_output", "Operations with no output are taken for products. Add their outputs")
            yield row, job, batch


def _phantoms(records: Records, lines: list[Line]) -> set[str]:
    """The jobs that are never stocked. Where a bill's lines disagree, the column is about its components."""
    if "phantom" not in records.columns:
        return set()
    said = [(job, records.text(row, "item"), says_yes(records, row, "phantom")) for row, job, _ in lines]
    mixed = {job for job, _, is_phantom in said if not is_phantom}
    of_components = any(is_phantom and job in mixed for job, _, is_phantom in said)
    return {item if of_components else job for job, item, is_phantom in said if is_phantom}


def _chances(records: Records) -> dict[int, float]:
    """By line. The whole column is in per cent or in shares, so a 1 among 5 and 70 is one in a hundred."""
    if "chance" not in records.columns:
        return {}
    given = [(row, *percentage(records, row, "chance")) for row in records]
    bare = [number for _, number, has_sign in given if number and not has_sign]
    named, above_one = is_in_per_cent(records, "chance"), sum(number > 1 for number in bare)
    in_per_cent = above_one > 0 if named else 2 * above_one >= len(bare)
    if named and bare and not in_per_cent:
        message = (
            f"{quoted(records.header.name('chance'))} has no value above 1, so 1 is read as 100%. If not, write 1%"
        )
        records.doubt((records.header.line, []), "percentage", message)
    chances = {}
    for row, number, has_sign in given:
        if number is not None:
            chances[row[0]] = float(number / 100 if has_sign or in_per_cent else number)
            if not 0 <= chances[row[0]] <= 1:
                records.fault(row, "chance", "out_of_range", "is not from 0 to 100%")
    return chances


def _finished(lines: list[Entry], flat: bool) -> Iterator[Entry]:
    components = {line["item"] for line in lines}
    # Lines with dates may never hold together, so a circle through them is looked for once the day is known.
    lasting = [line for line in lines if "valid_from" not in line and "valid_to" not in line]
    bills: Bills = defaultdict(lambda: defaultdict(Fraction))
    for line in lasting:
        bills[line["job"]][line["item"]] += line["quantity"]
    if flat:
        units = {line["item"]: line.get("unit") for line in lines}
        if len(lasting) < len(lines) or any(
            units[line["item"]] != line.get("unit") or line.get("chance", 1) < 1 or "per_run" in line for line in lines
        ):
            message = (
                "Lines with dates, chances, fixed quantities or two units cannot be flattened. Leave out `flatten`."
            )
            raise invalid("flatten", "unsupported_combination", message)
        lines = [
            {"job": job, "item": item, "quantity": each} | ({"unit": units[item]} if units[item] else {})
            for job, needs in flatten(bills, "").items()
            for item, each in needs.items()
        ]
    else:
        _bottom_up(bills, "")
    for line in lines:
        line["quantity"] = json_number(_bounded(line["job"], line["item"], line["quantity"], ""))
        yield line | ({"sub_assembly": True} if line["job"] in components else {})


def _bottom_up(bills: Mapping[str, Mapping[str, Fraction]], pointer: str) -> list[str]:
    """The jobs, each after the sub-assemblies that it needs. A circle is refused."""
    graph = {job: [item for item in needs if item in bills] for job, needs in bills.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        names = [quoted(name) for name in reversed(error.args[1])]
        names[_NAMED_IN_CYCLE:-1] = ["…"] * (len(names) > _NAMED_IN_CYCLE + 1)
        message = f"The bill goes round in a circle: {' needs '.join(names)}. Remove one of these lines."
        raise invalid(pointer, "bill_cycle", message) from error


def flatten(bills: Mapping[str, Mapping[str, Fraction]], pointer: str) -> Bills:
    """Replace each component that has a bill of its own by that bill's parts. Sub-assemblies keep their bills."""
    flat: Bills = {}
    steps = rows = 0
    for job in _bottom_up(bills, pointer):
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


def _lines(records: Records) -> Iterator[Line]:
    """A blank job continues the one above."""
    # Where bills are written as a head and its continuations, a second head for a job is an alternative bill.
    has_heads = "job_quantity" in records.columns and any(records.cell(row, "job") == "" for row in records)
    job, batch, is_alternative = (records.options.job or "").strip(), Fraction(1), False
    head: Row | None = None
    continued: list[tuple[Row, Row]] = []
    seen: set[str] = set()
    levels: dict[str, str] = {}
    may_be_indented = not records.header.is_among("job", "@parent")
    for row in records:
        if named := records.text(row, "job"):
            size = records.number(row, "job_quantity")
            if size is not None and size <= 0:
                records.fault(row, "job_quantity", "out_of_range", "is not above 0")
            elif size is not None or named != job:
                batch, is_alternative = Fraction(size or 1), has_heads and named in seen
            job, head = named, row
            seen.add(job)
        elif "job" in records.columns and _has_no_parent(records, row):
            job = ""
        elif head:
            continued.append((row, head))
        if not job and "job" in records.columns and not _has_no_parent(records, row):
            records.skip_without(row, "job", "No job.")
        elif not job:
            records.skip(row, "No job.")
        elif is_alternative:
            _skip_alternative(records, row, job)
        else:
            if may_be_indented and (level := records.keyword(row, "level")) != levels.setdefault(job, level):
                message = "A job's lines have several levels. If the lower ones are indented, give `columns=job:`"
                records.doubt(row, "several_levels", message, column_choice("job", ""))
            yield row, job, batch
    records.inherit(continued, "phantom", "active", "version")


def _has_versions(records: Records) -> bool:
    """A column called only Version may be the component's. It is the bill's if a job has one item in two."""
    if not records.header.is_among("version", "Version{| No.}"):
        return "version" in records.columns
    lines = {tuple(records.cell(row, field) for field in ("job", "item", "version")) for row in records}
    return len(lines) > len({line[:2] for line in lines})


def _has_no_parent(records: Records, row: Row) -> bool:
    """A database lists each top product as a component of nothing."""
    return (
        records.cell(row, "job") is NULL
        or records.keyword(row, "level") == "0"
        or not records.layout.blank_job_continues
    )


def _indented_lines(records: Records) -> Iterator[Line]:
    """With levels in place of jobs, a line belongs to the nearest line above it that has a lower level."""
    above: list[tuple[int, str, bool]] = [(-1, top, False)] if (top := (records.options.job or "").strip()) else []
    seen: set[str] = set()
    for row in records:
        level = _LEVEL.fullmatch(as_text(records.cell(row, "level"))[:100])
        if not (item := records.text(row, "item")):
            records.skip(row, "No item.")
        elif not level:
            records.fault(row, "level", "invalid_number", "is not a level, such as 2 or ..2")
        else:
            depth = int(level[1])
            while above and above[-1][0] >= depth:
                above.pop()
            if not above or (len(above) == 1 and item == top):
                records.skip(row, "The top of a bill.")
            elif above[-1][2]:
                records.skip(row, f"The bill of {quoted(above[-1][1])} again.")
            else:
                seen.add(above[-1][1])
                records.doubt(row, "indented_bill", "Jobs are found from the levels, and quantities are per parent")
                yield row, above[-1][1], Fraction(1)
            above.append((depth, item, item in seen))


def _skip_alternative(records: Records, row: Row, job: str) -> None:
    records.skip(row, f"A second bill for {quoted(job)}.")
    records.doubt(row, "alternative_bill", "Some products have several bills; the first of each is used")
