"""Translates between the JSON of `assembly` systems and their solver."""

from app.schemas.assembly import AssemblyPolicy
from app.usecases.kind import Kind, unbuilt

KIND = Kind(
    policy_type=AssemblyPolicy,
    stock_key="item",
    check=lambda system, state: [],
    check_policy=lambda system, policy: [],
    decide=unbuilt,
    plan=unbuilt,
    prepare_simulation=unbuilt,
)
