"""Bills as CSV text that is safe to open in a spreadsheet."""

import re
import unicodedata
from collections.abc import Mapping

from .settlement import Account, bills

_FORMULA = re.compile(r"[\s\x00-\x1f]*[-=+@]|[\t\r\n]")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_VALUE = re.compile(rf"\W*\d|\s*(?:true|false)\s*$|\s*{_MONTH}\W*\d", re.IGNORECASE)
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_ENERGIES = ("import", "export", "received", "given")


def bills_csv(accounts: Mapping[str, Account]) -> str:
    """Return `member,cost_alone,cost_together`. Only a name like a formula gains an apostrophe."""
    rows = [[_cell(name), *map(money, bill)] for name, bill in bills(accounts).items()]
    return _text([["member", "cost_alone", "cost_together"], *rows])


def statement_csv(periods: Mapping[str, Mapping[str, Account]], member: str | None = None) -> str:
    """Return a row for each period, such as "2026-06", and each member or only `member`.

    Give the whole community's accounts either way, as the cap and the rounding need them.
    A name like a formula, a number or a date gains an apostrophe.
    """
    costs = ("cost_alone", "cost_together", "saving")
    rows = [["member", "period", *costs, *(f"{each}_kwh" for each in _ENERGIES), "missing_hours"]]
    for period, accounts in periods.items():
        for name, (alone, together) in bills(accounts).items():
            if member in (None, name):
                account = accounts[name]
                rows.append(
                    [
                        _cell(f"'{name}" if _VALUE.match(name) else name),
                        _cell(period),
                        *map(money, (alone, together, alone - together)),
                        *(f"{getattr(account, f'{each}_wh') / 1000:.3f}" for each in _ENERGIES),
                        f"{account.missing_s / 3600:.2f}",
                    ]
                )
    return _text(rows)


def money(cents: int) -> str:
    """Write cents with two decimals."""
    return f"{cents / 100:.2f}"


def _cell(text: str) -> str:
    # Some spreadsheets take the full-width signs for their own.
    if _FORMULA.match(unicodedata.normalize("NFKC", text)):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _text(rows: list[list[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in rows)
