"""Export files read as tables."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import (
    Cost,
    Day,
    Flag,
    Name,
    Need,
    Notice,
    Probability,
    Quantity,
    SignedQuantity,
    Wire,
    omitted,
    whole,
)
from app.schemas.problem import Remedy
from app.schemas.state import Backorder, OnHand, OnOrder

Days = Annotated[int, *whole(0, limits.MAX_PERIOD)]
_Text = Annotated[str, Field(max_length=1000)]
_Values = Annotated[list[_Text], Field(max_length=200)]


class ImportOptions(Wire):
    """Settles what a file leaves in doubt, or overrides what is detected."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How 03/04/2027 is read: day first, month first, or (with two-digit years) year first."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other mark groups thousands."""
    encoding: Name | None = None
    """The character set of a text file, such as `cp1251`."""
    sheet: Name | None = None
    """The sheet of a workbook, or the file in a zip."""
    layout: Name | None = None
    """The export that this is, such as `sap_mb51`. `plain` applies no ERP's rules."""
    columns: _Values = Field(default_factory=list)
    """The column of a field, by name or position: `quantity:Free stock`, `item:#2`. `location:` reads none."""
    demand_types: _Values = Field(default_factory=list)
    """More movement or entry types that count as demand in a ledger, such as `281,282`."""
    return_types: _Values = Field(default_factory=list)
    """Movement types that reverse demand, whatever their sign."""
    skipped_types: _Values = Field(default_factory=list)
    """Movement types that are not demand. `(blank)` stands for an empty cell."""
    issues: Literal["positive", "negative"] | None = None
    """The sign of an issue in a ledger. With `negative` and no movement types, positive rows are receipts."""
    counted_statuses: _Values = Field(default_factory=list)
    """Statuses of lines that are open, of stock that is usable, or of history that took place."""
    skipped_statuses: _Values = Field(default_factory=list)
    """Statuses of rows that do not count."""
    counted_locations: _Values = Field(default_factory=list)
    """Locations whose stock is usable, although their names say otherwise."""
    skipped_locations: _Values = Field(default_factory=list)
    """Locations whose stock is not usable."""
    flatten: bool = False
    """In a bill of materials, replace each sub-assembly by its parts. Its own stock and orders then do not count."""
    keep: _Values = Field(default_factory=list)
    """Count only the rows with one of these values in a column: `Owner:(blank)`, `Plant:1000,1100`."""
    skip: _Values = Field(default_factory=list)
    """Leave out the rows with one of these values in a column: `Order Kind:ZB`."""
    ignore: _Values = Field(default_factory=list)
    """Columns that do not matter, so that they are not asked about again."""
    currency: Name | None = None
    """The currency that you plan in, such as `EUR`."""
    rates: _Values = Field(default_factory=list)
    """What one unit of each other currency is worth in yours: `JPY:0.006`."""
    job: Name | None = None
    """For a bill of materials with no column for the product: that product."""


class TableOptions(ImportOptions):
    """How one table of a set of exports is read."""

    file: _Text | None = None
    """The name of its file or sheet, in which `*` stands for anything."""


class Described(Wire):
    description: _Text | None = omitted()
    """What the file calls the item, for people to read."""
    unit: Name | None = omitted()
    """The unit of this row's quantities. Left out, it is the item's stock unit."""


class OnHandRow(Described, OnHand):
    """Stock of an item, in one place or lot."""


class OnOrderRow(Described, OnOrder):
    """What is still to come on a purchase line, or back from repair."""


class BackorderRow(Described, Backorder):
    """What is still owed on a sales line or a job."""

    due_date: Day | None = omitted()
    """The day it is due. A row that is due in a later period is booked work."""


class ProductionOrderRow(Described):
    """What is still to be made on a work order."""

    item: Name
    """The part or product that it makes."""
    quantity: Quantity
    """Units still to be made."""
    location: Name | None = omitted()
    """Where they are made."""
    reference: Name | None = omitted()
    """The work order."""
    due_date: Day | None = omitted()
    """The day they are to be ready."""
    started: Flag | None = omitted()
    """Whether its components have left stock, if a column or the status says. Left out, `start_date` decides."""
    start_date: Day | None = omitted()
    """The day work starts. If that has passed and `started` is left out, the order counts as started."""


class JobPartRow(Described):
    """A line of one work order's own kit."""

    reference: Name
    """The work order."""
    item: Name
    """A part that it needs."""
    quantity: Quantity
    """What the whole work order needs of the part, issued units included."""
    issued: Quantity | None = omitted()
    """How much of that has left stock."""


class PartRow(Described):
    """A part, as the ERP's item list has it. Its `unit` is the stock unit."""

    id: Name
    """The ERP's id of the part."""
    lead_time_days: Days | None = omitted()
    """Days from ordering to receipt. For a made part with no `build_days`, days to build it."""
    build_days: Days | None = omitted()
    """Days to build it, if it is made."""
    made: Flag | None = omitted()
    """True if the ERP says that it is made, false if it is bought."""
    subcontracted: Flag | None = omitted()
    """It is ordered from its `supplier`, who makes it from our components. `unit_cost` is the charge for that."""
    unit_cost: Cost | None = omitted()
    """What one stock unit costs to buy, or to make."""
    min_order: Quantity | None = omitted()
    """The least that can be ordered."""
    order_multiple: Quantity | None = omitted()
    """Orders are multiples of this."""
    purchase_unit: Name | None = omitted()
    """The box, drum or reel in which it is bought."""
    purchase_factor: Need | None = omitted()
    """How many stock units the `purchase_unit` holds."""
    supplier: Name | None = omitted()
    """Who sells it."""
    order_cost: Cost | None = omitted()
    """Paid once for each purchase line or build."""
    safety_stock: Quantity | None = omitted()
    """A floor: the target is at least the expected use until an order arrives, plus this."""
    phantom: Flag | None = omitted()
    """A made part that is never stocked."""
    yield_: Annotated[float, Field(strict=True, ge=0.01, le=1)] | None = Field(
        default=None, alias="yield", exclude_if=lambda value: value is None
    )
    """The share of a build that comes out good."""
    setup_loss: Quantity | None = omitted()
    """The units lost on each build."""
    repair_share: Probability | None = omitted()
    """The chance that a worn unit can be repaired."""
    repair_days: Days | None = omitted()
    """Days until a repaired unit is back in stock."""
    repair_cost: Cost | None = omitted()
    """What one repair costs."""
    end_of_life: Day | None = omitted()
    """The last day with demand."""
    last_order_on: Day | None = omitted()
    """The last day on which it can be ordered."""
    replaced_by: Name | None = omitted()
    """Its successor."""
    one_way: Flag | None = omitted()
    """With `replaced_by`: this part serves only the kits that name it."""
    discontinued: Flag | None = omitted()
    """It can no longer be bought or built."""
    reorder_point: Quantity | None = omitted()
    """The ERP's own minimum, for backtests to compare with. It changes no decision."""
    maximum: Quantity | None = omitted()
    """The ERP's own maximum stock, likewise."""
    reorder_quantity: Quantity | None = omitted()
    """What the ERP orders at its minimum, if it has no maximum, likewise."""
    group: Name | None = omitted()
    """Its item group or category. The items of a group share a season."""
    like: Name | None = omitted()
    """For a new item: another whose history stands in for the time before its own first demand."""


class BillRow(Described):
    """A line of a bill of materials. Its `description` and `unit` are the component's."""

    job: Name
    """The product or job type."""
    item: Name
    """A part that it needs, which may have a bill of its own."""
    quantity: Annotated[Quantity, Field(gt=0)]
    """Units of the part for one job, scrap included."""
    valid_from: Day | None = omitted()
    """The first day on which the line counts."""
    valid_to: Day | None = omitted()
    """The last day on which it counts."""
    chance: Probability | None = omitted()
    """The share of jobs that need the part, from 0 to 1."""
    per_run: Flag | None = omitted()
    """True if the quantity is for a whole build, whatever its size."""
    phantom: Flag | None = omitted()
    """True if the job is a phantom, which is never stocked."""
    sub_assembly: Flag | None = omitted()
    """True if this job also goes into another."""


class HistoryRow(Described):
    """Past demand on one day, or in the month that starts on that day."""

    item: Name
    """The part, product or job type."""
    date: Day
    """The posting date."""
    quantity: SignedQuantity
    """Units issued; negative for a reversal."""
    location: Name | None = omitted()
    """Where it was issued."""
    reference: Name | None = omitted()
    """The work order or other document."""
    job: Name | None = omitted()
    """The job type of that work order."""
    balance: SignedQuantity | None = omitted()
    """The stock that was left. An odd silence that follows 0 is a stock-out, so a file gives only that value."""


class OfferRow(Described):
    """One supplier's terms for an item, from one quantity up."""

    item: Name
    """The part."""
    supplier: Name
    """Who makes the offer."""
    lead_time_days: Days | None = omitted()
    """Days from ordering to receipt."""
    unit_cost: Cost | None = omitted()
    """The price of one unit."""
    from_: Quantity | None = Field(default=None, alias="from", exclude_if=lambda value: value is None)
    """The least quantity that gets this price. Left out, any quantity does."""
    min_order: Quantity | None = omitted()
    """The least that this supplier sells at a time."""
    order_multiple: Quantity | None = omitted()
    """This supplier's pack size."""
    valid_from: Day | None = omitted()
    """The first day on which it can be ordered on these terms."""
    valid_to: Day | None = omitted()
    """The last such day."""


class SupplierRow(Wire):
    """Someone who sells parts."""

    id: Name
    """The supplier, as the ERP writes it."""
    name: Name | None = omitted()
    """A name for people to read."""
    min_order_value: Cost | None = omitted()
    """The least value of one purchase order."""
    order_cost: Cost | None = omitted()
    """Paid once for each purchase order, whatever its lines."""


class ReceiptRow(Wire):
    """A past delivery, which shows how late a supplier is."""

    item: Name
    """The part."""
    supplier: Name | None = omitted()
    """Who delivered it."""
    ordered_on: Day | None = omitted()
    """The day it was ordered."""
    due_date: Day | None = omitted()
    """The day it was promised."""
    received_on: Day
    """The day it came."""


class LocationRow(Wire):
    """A location that is planned on its own stock."""

    id: Name
    """The location, as the other tables write it."""
    name: Name | None = omitted()
    """A name for people to read."""
    supplied_by: Name | None = omitted()
    """The location from which it gets everything. Left out, it buys and builds for itself."""
    includes: Annotated[list[Name], Field(max_length=limits.MAX_ITEMS)] = Field(default_factory=list)
    """The bins and stores whose rows count as its own. `*` stands for anything."""


class RouteRow(Wire):
    """One way between two locations."""

    from_: Name = Field(alias="from")
    """The sender."""
    to: Name
    """The receiver."""
    lead_time_days: Days
    """Days on the way."""
    transfer_cost: Cost | None = omitted()
    """The cost of sending one unit."""


class SkippedRow(Wire):
    """A row of the file that gave no row of the table."""

    line: int
    """The row's number in the file, from 1, titles included."""
    reason: str
    """Why it does not count."""


class ColumnUse(Wire):
    """What became of one column."""

    name: str
    """Its heading."""
    position: int
    """Its place, from 1."""
    use: Literal["read", "ignored", "doubtful"]
    """Whether it was read, is known not to matter, or has a warning."""
    field: str | None = omitted()
    """The field that it gives."""
    reason: str
    """Why, in a sentence."""


class Detected(Wire):
    """How the file was read."""

    format: Literal["text", "xlsx", "xls", "ods", "html", "mhtml", "xml"]
    """The type of file."""
    encoding: str | None = omitted()
    """The character set of a text file."""
    separator: str | None = omitted()
    """What stands between the cells of a text file."""
    sheet: str | None = omitted()
    """The sheet of a workbook."""
    layout: str
    """The ERP export that was recognised, or `plain`."""
    header_line: int
    """The row that holds the column names. Rows above it are titles."""
    columns: dict[str, str]
    """The column that each field was read from."""
    unused_columns: list[str] = Field(default_factory=list)
    """The other columns."""
    all_columns: list[ColumnUse] = Field(default_factory=list)
    """Every column, with what became of it."""
    currency: str | None = omitted()
    """The currency of the prices, if the file or a setting names one."""
    decimal: Literal["point", "comma"] | None
    """The decimal mark; null if no number shows or needs one."""
    date_order: Literal["dmy", "mdy", "ymd"] | None
    """The order of day, month and year; null if no date shows or needs one."""


class Doubt(Notice):
    """Something doubtful about a file, which was read all the same."""

    choices: list[Remedy] | None = omitted()
    """The parameters that would read it another way."""


class ImportResult(Wire):
    """A file as rows in the service's own names."""

    rows: (
        list[OnHandRow]
        | list[OnOrderRow]
        | list[BackorderRow]
        | list[ProductionOrderRow]
        | list[JobPartRow]
        | list[PartRow]
        | list[BillRow]
        | list[HistoryRow]
        | list[OfferRow]
        | list[SupplierRow]
        | list[ReceiptRow]
        | list[LocationRow]
        | list[RouteRow]
    )
    """The rows that count, in the shape of the table that was asked for."""
    skipped: list[SkippedRow]
    """Every other filled row but the header: titles, totals, closed lines and so on."""
    warnings: list[Doubt]
    """Doubts about the file, for a person to read."""
    detected: Detected
    """The format, columns and conventions that were found, for a person to check."""
