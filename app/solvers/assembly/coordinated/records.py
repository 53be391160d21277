"""A shop as flat records, which the compiled loops read. `tables` fills them.

Each `first_…` and `stop_…` pair is a range of rows in another table.
"""

from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.compiled import Record, Rows

NEVER = 10**9
# The steps of a ladder that are told apart.
MAX_STEPS = 6
# What a claim is: jobs, production orders that are not started, new builds, or the runs in which a part is built.
JOBS, ORDERS, BUILDS, RUNS = range(4)


class Point(Record):
    """A stock point, which has a balance of one part."""

    made: int
    is_lone: int  # One job type has it to itself, with all of its kit, and its supply is certain.
    lead_time: int
    soonest: int  # The lead time of its quickest source.
    span: int  # How far it looks ahead: as far as the slowest part that it is connected with.
    rank: int  # Its place in `Tables.order`.
    repair_time: int
    last_order: int
    runs: int  # The claim of its runs, or −1.
    first_line: int
    stop_line: int
    first_maker: int
    stop_maker: int
    first_use: int
    stop_use: int
    first_source: int
    stop_source: int
    holding: float
    added: float  # Its holding cost, less that of its components.
    interest: float  # What buying it a period sooner costs, under a discount.
    grain: float  # The quantity of which its every use is a multiple.
    least: float
    pack: float
    good_share: float
    setup_loss: float
    order_cost: float
    safety_stock: float
    repair_share: float
    unit_cost: float
    salvage: float
    key: np.uint64


class Claim(Record):
    """Work of one worth that needs one kit. Jobs have one for each step of their ladder, from age `youngest`."""

    kind: int
    job: int
    stream: int
    youngest: int
    oldest: int
    makes: int
    contested: int  # Some other work may be worth more than it, for one of its parts.
    first_kit: int
    stop_kit: int
    lateness: float
    holding: float


class Line(Record):
    """What a claim needs of one part. `sunk` is the holding, for each unit, of what lies idle while it waits."""

    claim: int
    part: int
    need: float
    sunk: float


class Stream(Record):
    """The jobs of a type, or the share `chance` of them that turn out to need one more part."""

    job: int
    first_claim: int
    stop_claim: int
    first_node: int
    stop_node: int
    chance: float
    key: np.uint64


class Node(Record):
    """A part of a stream's kit, at any depth of the bill, which must be ordered `lead_time` before the job is due."""

    part: int
    lead_time: int
    need: float


class Use(Record):
    """The same, listed by part: it is needed `offset` before the job is due."""

    stream: int
    job: int
    offset: int
    need: float
    sunk: float


class Source(Record):
    """The operations that supply a part and take equally long. Its lines come at most `latest` periods late."""

    part: int
    lead_time: int
    latest: int
    offer: int
    first_tier: int
    stop_tier: int
    price: float


class Tier(Record):
    """One offer at one price."""

    offer: int
    supplier: int
    least: float
    pack: float
    price: float


class Tables(NamedTuple):
    """`order` has the parts, components last. `kits` lists lines by claim, and `makers` claims by the part made.

    `claim_of[job]` has the job's sure kit, and `order_claims` the kits of production orders.
    `delays[offer, k]` is the chance of being at most k periods late.
    """

    parts: Rows[Point]
    claims: Rows[Claim]
    lines: Rows[Line]
    kits: Ints
    makers: Ints
    streams: Rows[Stream]
    nodes: Rows[Node]
    uses: Rows[Use]
    sources: Rows[Source]
    tiers: Rows[Tier]
    order: Ints
    claim_of: Ints
    order_claims: Ints
    delays: Floats
