"""The tables of the planner's week. As in `tables`, JSON is kept as ASCII text."""

from sqlalchemy import Column, ForeignKey, Index, Integer, Table, Text

from app.store.tables import Moment, decisions, metadata, systems, versioned

overrides, override_versions = versioned("override")

# The ERP's own values of the overridden fields, to put back when an override is removed.
overridden = Table(
    "overridden",
    metadata,
    Column("system_id", Text, ForeignKey(systems.c.id), primary_key=True),
    Column("body", Text, nullable=False),
)

# Each system's latest refresh.
refreshes = Table(
    "refreshes",
    metadata,
    Column("system_id", Text, ForeignKey(systems.c.id), primary_key=True),
    Column("as_of", Text, nullable=False),
    # The tables that it found missing. Every stored decision reads them, so they stand apart from the large body.
    Column("missing", Text, nullable=False),
    Column("body", Text, nullable=False),
)

# Rows are only ever added. A line stands as its row of the highest version says.
review_entries = Table(
    "review_entries",
    metadata,
    Column("decision_id", Text, ForeignKey(decisions.c.id, ondelete="CASCADE"), primary_key=True),
    Column("version", Integer, primary_key=True, autoincrement=False),
    Column("line", Text, primary_key=True),
    Column("body", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("created_by", Text),
)

# Lines on their way to the ERP as one draft order. The row goes once it is known whether the draft was made.
parcels = Table(
    "parcels",
    metadata,
    Column("mark", Text, primary_key=True),
    Column("decision_id", Text, ForeignKey(decisions.c.id, ondelete="CASCADE"), nullable=False),
    Column("lines", Text, nullable=False),
    Column("holder", Text, nullable=False),
    Column("held_until", Moment, nullable=False),
    Index("parcels_of_decision", "decision_id"),
)
