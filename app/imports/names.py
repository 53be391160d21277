"""Which table a file or a sheet holds, going by its name."""

import re
from functools import cache
from typing import get_args

from app.imports.cells import keyword
from app.imports.layouts import Table
from app.imports.vocabulary import knowledge, spelt_out

ENDINGS = re.compile(r"(\.(csv|tsv|txt|xlsx|xls|ods|html?|mht(ml)?|xml|gz|zip))+$", re.IGNORECASE)


def table_named(name: str) -> tuple[Table | None, bool]:
    """The table, and whether the name is the table's own (`work_orders` is one too).

    A date or a count around the name is passed over.
    """
    word = keyword(ENDINGS.sub("", name.replace("\\", "/").rpartition("/")[2][-200:]))
    table = _tables().get(word) or _tables().get(word.strip("0123456789"))
    return table, table is not None and word in (keyword(table), "workorders")


@cache
def _tables() -> dict[str, Table]:
    described = knowledge("columns")["tables"]
    return {
        keyword(name): table for table in get_args(Table) for name in (table, *spelt_out(described[table]["files"]))
    }
