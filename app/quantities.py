"""Exact arithmetic for quantities, so that 362.15 kg less 0.1 kg is 362.05 kg and not 362.04999…"""

from fractions import Fraction


def exact(quantity: float | Fraction) -> Fraction:
    """The decimal that was written, not the binary float nearest to it."""
    if isinstance(quantity, Fraction):
        return quantity
    return Fraction(int(quantity)) if quantity == int(quantity) else Fraction(repr(float(quantity)))


def exact_or_whole(quantity: float) -> int | Fraction:
    """As `exact`, but a whole number stays an int, which adds and hashes many times quicker."""
    return whole if quantity == (whole := int(quantity)) else exact(quantity)


def plain(quantity: float | Fraction) -> int | float:
    """A quantity as JSON and sentences should show it: 3, not 3.0."""
    return int(quantity) if quantity == int(quantity) else float(quantity)


def without_dust(quantity: float | Fraction) -> float:
    """A computed quantity to six decimals, which removes rounding error and no pack."""
    return round(float(quantity), 6) + 0.0
