"""Brings a file's prices to one currency. Several currencies without a rate are refused."""

import re
from fractions import Fraction

from app.faults import Choice, Fault, invalid
from app.imports.cells import Row, quoted
from app.imports.numbers import currency_in
from app.imports.records import Records

_RATE = re.compile(r"\s*([^\s:=,;]{1,20})\s*[:=]\s*(\d{1,9}(?:[.,]\d{1,12})?)\s*(?:[,;]|$)", re.ASCII)
_PRICES = ("unit_cost", "order_cost", "repair_cost", "min_order_value")
# Where these are ours, a dollar sign is not.
_NO_DOLLARS = ("EUR", "GBP", "JPY", "CHF", "INR", "CNY", "BRL")
_UNNAMED = "(blank)"


class Currencies:
    """A row's currency is in its own column, or else beside its price. A blank one is ours, as in Business Central."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._ours = (records.options.currency or "").strip().upper()
        self._rates = _rates(records)
        self._prices = [field for field in _PRICES if field in records.columns]
        self._unconverted: dict[str, int] = {}

    def rate(self, row: Row) -> Fraction | int:
        """What to multiply the row's prices by."""
        records = self._records
        prices = [cell for field in self._prices if (cell := records.cell(row, field)) != ""]
        if not prices:
            return 1
        name = records.text(row, "currency")
        code = currency_in(name) or name.upper() or next(filter(None, map(currency_in, prices)), "")
        if code == "$":
            code = self._ours if self._ours and self._ours not in _NO_DOLLARS else "USD"
        elif code == "¥":
            code = "CNY" if "CNY" in (self._ours, *self._rates) else "JPY"
        if code in self._rates and code != self._ours:
            return self._rates[code]
        if code or ("currency" in records.columns and any(map(records.decimal.read, prices, [row[0]] * len(prices)))):
            self._unconverted.setdefault(code or self._ours or _UNNAMED, row[0])
        return 1

    def close(self) -> None:
        """Notes the currency that the prices are now in."""
        found = dict(self._unconverted)
        if len({*found, self._ours} - {""}) <= 1:
            self._records.currency = self._ours or next((code for code in found if code != _UNNAMED), None)
            return
        found.pop(self._ours, None)
        named = ", ".join(f"{quoted(code)} (line {line})" for code, line in list(found.items())[:10])
        other = [code for code in found if code != _UNNAMED][-1][:20]
        message = f"Prices in {named} cannot be compared{f' with {self._ours}' if self._ours else ''}. "
        message += f"Give your own as `currency`, and what one of each other is worth in it, as in `rates={other}:0.9`."
        choices = () if self._ours else tuple(Choice("currency", code) for code in list(found)[:10] if code != _UNNAMED)
        self._records.refuse(Fault("rates" if self._ours else "currency", "ambiguous_currency", message, choices))


def _rates(records: Records) -> dict[str, Fraction]:
    rates: dict[str, Fraction] = {}
    for text in records.options.rates:
        found = {code.upper(): Fraction(rate.replace(",", ".")) for code, rate in _RATE.findall(text)}
        if _RATE.sub("", text).strip() or not found or not all(found.values()):
            message = f"Write CODE:RATE with a rate above 0, as in JPY:0.006, and not {quoted(text)}."
            raise invalid("rates", "invalid_setting", message)
        rates |= found
    return rates
