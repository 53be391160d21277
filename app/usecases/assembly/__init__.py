"""Translates between the JSON of `assembly` systems and their solver."""

from app.schemas.assembly import AssemblyPolicy
from app.usecases.assembly.checks import check, check_policy
from app.usecases.kind import Kind, unbuilt

KIND = Kind(
    policy_type=AssemblyPolicy,
    stock_key="item",
    check=check,
    check_policy=check_policy,
    decide=unbuilt,
    plan=unbuilt,
    prepare_simulation=unbuilt,
)
