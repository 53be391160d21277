"""Checks across the fields of an `assembly` system, its state and a policy. All but the last read raw JSON."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from app import limits
from app.documents.nodes import Node, duplicate_names, unknown_names
from app.faults import Fault, pointer_to, raise_if_any
from app.schemas.assembly import AssemblyPolicy, AssemblySystem
from app.usecases.assembly.place_checks import check_located, check_places, local_parts
from app.usecases.common.ledger import Ledger
from app.usecases.common.rules import check_lot, check_min_max, check_own_levels, check_salvage
from app.usecases.common.wording import quoted

# Fields of a part that mean nothing without another, and those that cannot both hold.
_REQUIRES = {
    "phantom": "made_from",
    "yield": "made_from",
    "setup_loss": "made_from",
    "one_way": "replaced_by",
    "per_run": "made_from",
    "subcontracted": "made_from",
}
_EXCLUDES = {
    "made_from": ("offers", "price_breaks", "delay", "purchase_unit", "last_order_on"),
    "discontinued": ("offers",),
    "phantom": (
        "safety_stock",
        "repair",
        "replaced_by",
        "alternatives",
        "discontinued",
        "order_cost",
        "setup_loss",
        "yield",
        "per_run",
        "subcontracted",
    ),
}
# What the published policies and the linear program know nothing of.
_PART_TERMS = (
    "made_from",
    "order_cost",
    "safety_stock",
    "delay",
    "repair",
    "price_breaks",
    "offers",
    "one_way",
    "alternatives",
    "discontinued",
    "last_order_on",
)


def check(system: Node, state: Node) -> Iterator[Fault]:
    parts, jobs = system["parts"].names(), system["jobs"].names()
    for table in ("parts", "jobs", "suppliers"):
        yield from duplicate_names(system[table])
    suppliers, named = system["suppliers"].names(), []
    yield from check_places(system, state)
    local = _with_local_terms(system)
    for part in (*system["parts"].rows(), *local):
        yield from _check_part(part, parts, suppliers)
        if isinstance(part.value, dict) and part.value.get("last_order_on") and not system["calendar"].given:
            yield part["last_order_on"].fault("calendar_required", "A date needs the system's 'calendar'; add one.")
        if isinstance(part.value, dict) and not part.value.keys().isdisjoint(
            ("made_from", "replaced_by", "alternatives")
        ):
            named += [
                *part["made_from"].entries_beyond(parts),
                *part["per_run"].entries_beyond(parts),
                *((own.text, own) for own in (part["replaced_by"], *part["alternatives"].rows())),
            ]
    yield from _check_bills(parts, local)
    for job in system["jobs"].rows():
        named += [*job["needs"].entries_beyond(parts), *job["may_need"].entries_beyond(parts)]
        if isinstance(job.value, dict) and not (job["needs"].value or job["may_need"].value):
            yield job["needs"].fault("missing_field", "Give the parts that a job needs, or those that it 'may_need'.")
    owed = [*state["backorders"].rows(), *state["booked"].rows()]
    items = (row["item"] for table in ("on_hand", "on_order") for row in state[table].rows())
    named += [(item.text, item) for item in items if item.text not in parts]
    for row in (*owed, *state["on_order"].rows()):
        if isinstance(row.value, dict) and ("needs" in row.value or "issued" in row.value):
            named += [*row["needs"].entries(), *row["issued"].entries()]
    if parts:
        yield from unknown_names(named, parts, "part", "unknown_item")
    if jobs:
        yield from unknown_names([(row["item"].text, row["item"]) for row in owed], jobs, "job type", "unknown_item")
    for quantity in (row["quantity"] for row in owed):
        if (quantity.number or 0) % 1:
            yield quantity.fault("not_whole", "Jobs are counted whole; give a whole number, or use a smaller job.")


def _with_local_terms(system: Node) -> list[Node]:
    """Each part as it is at each location that has terms of its own."""
    return [
        Node(part.value | terms.value | {"id": part["id"].text}, terms.pointer)
        for part in local_parts(system)
        for _, terms in part["at"].entries()
        if isinstance(terms.value, dict)
    ]


def _check_part(part: Node, parts: dict[str, Node], suppliers: dict[str, Node]) -> Iterator[Fault]:
    given = {name for name, value in part.value.items() if value} if isinstance(part.value, dict) else set()
    if "salvage_value" in given:
        yield from check_salvage(part["salvage_value"], part["unit_cost"].number or 0)
    for field, other in _REQUIRES.items():
        if field in given and other not in given:
            yield part[field].fault("unsupported_combination", f"'{field}' needs '{other}'; add that, or remove this.")
    if "subcontracted" in given and len(part["offers"].rows()) == 1:
        given.remove("offers")
    for field in (field for field in _EXCLUDES if field in given):
        for other in (other for other in _EXCLUDES[field] if other in given):
            yield part[other].fault("unsupported_combination", f"'{other}' contradicts '{field}'; remove one of them.")
    for named in (part["replaced_by"], *part["alternatives"].rows()) if given & {"replaced_by", "alternatives"} else ():
        if named.text in parts and parts[named.text]["phantom"].value:
            message = f"'{named.text}' is a 'phantom' and has no stock to use; name a stocked part."
            yield named.fault("unsupported_combination", message)
    for terms in (part, *part["offers"].rows()) if "offers" in part.fields() else (part,):
        fields = terms.fields()
        for lot in ("min_order", "order_multiple"):
            yield from check_lot(terms[lot]) if lot in fields else ()
        price = (own if (own := terms["unit_cost"]).given else part["unit_cost"]).number
        if name := terms["supplier"].text:
            if suppliers and name not in suppliers:
                yield from unknown_names([(name, terms["supplier"])], suppliers, "supplier", "unknown_supplier")
            if (
                name in suppliers
                and not price
                and suppliers[name]["min_order_value"].number
                and not given & {"made_from", "discontinued", "replaced_by"}
            ):
                yield terms["unit_cost"].fault(
                    "unsupported_combination",
                    f"'{name}' has a 'min_order_value', which needs a 'unit_cost'; give the price.",
                )
        if "price_breaks" not in fields:
            continue
        least = None
        for cut in sorted(terms["price_breaks"].rows(), key=lambda cut: cut["from"].number or 0):
            if cut["from"].number == least is not None or (cut["unit_cost"].number or 0) > (price or 0):
                message = f"Give each break its own 'from', and a price of at most the 'unit_cost' before it, {price}."
                yield cut.fault("unsupported_combination", message)
            least, price = cut["from"].number, cut["unit_cost"].number


def _check_bills(parts: dict[str, Node], local: list[Node]) -> Iterator[Fault]:
    """No part may lead back to itself, through bills or successors."""
    below = {
        name: [
            own
            for own in (*part["made_from"].fields(), *part["per_run"].fields(), part["replaced_by"].text)
            if own in parts
        ]
        for name, part in parts.items()
        if "made_from" in part.value or "replaced_by" in part.value
    }
    for part in (part for part in local if part.value["id"] in parts):
        named = (*part["made_from"].fields(), *part["per_run"].fields(), part["replaced_by"].text)
        below.setdefault(part.value["id"], []).extend(own for own in named if own in parts)
    depths: dict[str | None, int] = {}
    try:
        for name in TopologicalSorter(below).static_order():
            depths[name] = 1 + max((depths[own] for own in below.get(name or "", ())), default=-1)
            if depths[name] > limits.MAX_BILL_DEPTH:
                message = f"The bills below '{name}' are more than {limits.MAX_BILL_DEPTH} levels deep; flatten some."
                yield parts[name or ""].fault("limit_exceeded", message)
                return
    except CycleError as error:
        cycle = error.args[1][:0:-1]
        rows = [*(parts[name] for name in cycle), *(part for part in local if part.value["id"] in cycle)]
        bills = [row["made_from"] for row in rows if row["made_from"].given]
        is_bill, node = bool(bills), bills[0] if bills else parts[cycle[0]]["replaced_by"]
        message = f"The bills or successors of {quoted(cycle)} lead back to '{cycle[0]}'; break the circle."
        yield node.fault("bill_cycle" if is_bill else "replacement_cycle", message)


def check_policy(system: Node, policy: Node) -> Iterator[Fault]:
    rules = policy["levels"]
    yield from check_own_levels(policy, "each part")
    if policy["pricing"].text == "estimate" and (policy["ordering"].text or "").startswith("clark_scarf"):
        message = "This 'ordering' needs the linear program's prices; remove 'pricing', or use another ordering."
        yield policy["pricing"].fault("unsupported_combination", message)
    yield from check_located(system, rules.rows(), "rule")
    seen = set()
    for rule in rules.rows():
        item, location = rule["item"].text, rule["location"].text if len(system["locations"].rows()) > 1 else None
        if item is not None and (item, location) in seen:
            yield rule["item"].fault("duplicate_id", f"'{item}' is used twice; give each its own item.")
        seen.add((item, location))
    if parts := system["parts"].names():
        yield from unknown_names(
            [(row["item"].text, row["item"]) for row in rules.rows()], parts, "part", "unknown_item"
        )
    yield from check_min_max(rules)


def refuse_unsupported(system: AssemblySystem, ledger: Ledger, policy: AssemblyPolicy, pointer: str) -> None:
    raise_if_any(unsupported(system, ledger, policy, pointer))


def unsupported(system: AssemblySystem, ledger: Ledger, policy: AssemblyPolicy, pointer: str) -> list[Fault]:
    """The published policies stay as published, so they refuse what their models leave out."""
    by_program = policy.allocation == "priced" and policy.pricing == "linear_program"
    if policy.ordering in ("coordinated", "levels") and not by_program:
        return []
    field = "pricing" if policy.ordering in ("coordinated", "levels") else "ordering"
    rows: list[tuple[str, object, tuple[str, ...]]] = [
        (f"/system/parts/{index}", part, _PART_TERMS) for index, part in enumerate(system.parts) if not part.phantom
    ]
    rows += [
        (pointer_to(f"/system/parts/{index}/at", location), own, _PART_TERMS)
        for index, part in enumerate(system.parts)
        for location, own in (part.at or {}).items()
    ]
    rows += [(f"/system/jobs/{index}", job, ("may_need", "notice")) for index, job in enumerate(system.jobs)]
    rows += [
        (f"/system/suppliers/{index}", own, ("min_order_value", "order_cost"))
        for index, own in enumerate(system.suppliers or ())
    ]
    found = {name: f"{where}/{name}" for where, row, names in reversed(rows) for name in names if getattr(row, name)}
    for line in ledger.backorders:
        found |= {
            name: f"{line.pointer}/{name}"
            for name in ("needs", "issued", "backorder_cost")
            if getattr(line.row, name) is not None and name not in found
        }
    if dated := next((line for line in ledger.on_hand if line.expires_in is not None), None):
        field_name = "expires_on" if dated.row.expires_on else "expires_in"
        found[field_name] = f"{dated.pointer}/{field_name}"
    found |= {"worn": f"{ledger.worn[0].pointer}/worn"} if ledger.worn else {}
    found |= {"booked": "/state/booked"} if ledger.booked else {}
    found |= {"locations": "/system/locations"} if len(system.locations or ()) > 1 else {}
    remedy = f"Leave '{field}' out of {pointer[1:]}, as the default handles it."
    return [
        Fault(
            where,
            "unsupported_combination",
            f"The '{field}' {getattr(policy, field)} cannot handle '{name}'. {remedy}",
        )
        for name, where in found.items()
    ]
