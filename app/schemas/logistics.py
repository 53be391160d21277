"""A logistics contract: capacity on one lane, reserved ahead."""

from typing import Literal

from app.schemas.contract import ContractBase


class LogisticsContract(ContractBase):
    type: Literal["logistics"]
    """The type of contract."""
