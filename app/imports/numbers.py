"""Numbers as regions and ERPs write them. A file has one decimal mark, and the other mark groups thousands."""

import math
import re
import unicodedata
from decimal import Decimal

from app.imports.cells import Cell, DecimalMark

# Most cells are like 12 or 12.5, and need none of the rest.
_PLAIN = re.compile(r"-?\d+(\.\d\d?)?", re.ASCII)
_CODES = (
    "USD EUR GBP JPY CNY CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF RON BGN TRY RUB UAH INR PKR BDT LKR IDR MYR SGD THB "
    "VND PHP KRW HKD TWD AED SAR QAR ILS EGP MAD TND DZD ZAR NGN KES XOF XAF BRL ARS CLP COP MXN PEN UYU"
)
_CURRENCY = re.compile(rf"(?<![A-Z])(?:{_CODES.replace(' ', '|')})(?![A-Z])|(?:R|US)\$|[$€£¥₹]")
_SYMBOLS = {"€": "EUR", "£": "GBP", "₹": "INR", "R$": "BRL", "US$": "USD"}
_SIGNS = re.compile(r"\((?P<bracketed>.+)\)|-(?P<leading>.+)|(?P<trailing>.+)-|\+?(?P<positive>.+)")
_LONGEST = 40
_DAYS = {"d": 1, "t": 1, "j": 1, "w": 7, "s": 7, "m": 30, "q": 90, "y": 365}
_TERM = re.compile(
    r"([+-]?)(\d{1,5})(d(?:ays?|[ií]as?)?|t(?:age?)?|j(?:ours?)?|w(?:eeks?|ochen?)?|s(?:emaines?|emanas?)?"
    r"|m(?:onths?|onate?|ois|es(?:es)?)?|q|y(?:ears?)?)",
    re.ASCII,
)
# A duration as Python and PostgreSQL write it: `14 days, 0:00:00`.
_DURATION = re.compile(r"(?:(\d{1,5})days?,?)?(\d\d?):(\d\d):\d\d", re.ASCII)


def _form(mark: str, groupers: str, *more_groupings: str) -> re.Pattern[str]:
    groupings = [*(rf"[1-9]\d{{0,2}}(?:[{grouper}]\d{{3}})+" for grouper in groupers), *more_groupings]
    return re.compile(rf"(?=[{mark}]?\d)(\d*|{'|'.join(groupings)})(?:[{mark}](\d*))?([eE][+-]?\d{{1,3}})?", re.ASCII)


_INDIAN_GROUPING = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_FORMS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _form(".", ", '’", _INDIAN_GROUPING),
    "comma": _form(",", ". '’"),
}


def number_readings(cell: Cell) -> dict[DecimalMark, Decimal]:
    """The cell's value under each decimal mark that it fits. `1.250` has two readings, and `n/a` none."""
    if isinstance(cell, float):
        return dict.fromkeys(_FORMS, Decimal(repr(cell))) if math.isfinite(cell) else {}
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return {}
    if plain := _PLAIN.fullmatch(cell):
        return {"point": Decimal(cell)} if plain[1] else dict.fromkeys(_FORMS, Decimal(cell))
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", cell)).replace("−", "-").replace("–", "-").strip()
    text = text[1:] if text.startswith("'-") else text
    if text == "-":  # Accounting formats show 0 so.
        return dict.fromkeys(_FORMS, Decimal(0))
    signed = _SIGNS.fullmatch(text)
    if not signed or not signed.lastgroup:
        return {}
    sign, digits = "" if signed.lastgroup == "positive" else "-", signed[signed.lastgroup].strip()
    readings = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(digits):
            whole = re.sub(r"\D", "", match[1])
            # Nobody groups the digits of 1.250E+03.
            if whole == match[1] or not match[3]:
                readings[mark] = Decimal(f"{sign}0{whole}.{match[2] or 0}{match[3] or ''}")
    return readings


def currency_in(cell: Cell) -> str:
    """The code of the currency that the cell names, if any. `$` and `¥` stay, for each stands for several."""
    found = _CURRENCY.search(cell[:_LONGEST]) if isinstance(cell, str) else None
    return _SYMBOLS.get(found[0], found[0]) if found else ""


def formula_days(text: str) -> tuple[int, bool] | None:
    """The days in a date formula such as `1W+3D` or `2 weeks`, and whether months or years made them approximate."""
    text = text[:_LONGEST].replace(" ", "").strip("<>").lower()
    if duration := _DURATION.fullmatch(text):
        return int(duration[1] or 0) + math.ceil((int(duration[2]) + int(duration[3]) / 60) / 24), False
    terms = _TERM.findall(text)
    if not terms or "".join(map("".join, terms)) != text:
        return None
    days = sum(int(sign + count) * _DAYS[unit[0]] for sign, count, unit in terms)
    return days, any(_DAYS[unit[0]] > 7 for _, _, unit in terms)
