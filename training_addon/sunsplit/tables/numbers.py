"""From text cells to numbers. What is ambiguous is refused, never guessed."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.readings import Floats

_GAPS = {
    *("", "nan", "na", "n/a", "#n/a", "#nv", "null", "none"),
    *("-", "--", "---", "–", "—", "unknown", "unavailable"),
}
_MARKS = {"point": ".", "comma": ","}
_BLANK_GROUPING = re.compile(r"[ \xa0\u202f\u2009'\u2019](?<=\d.)(?=\d{3}(?!\d))")


class CellError(ValueError):
    """A cell cannot be read. The message begins with its line."""


def refuse(cells: pd.Series, bad: pd.Series, problem: str) -> None:
    """Raise CellError for the first cell that is `bad`, if any."""
    if bad.any():
        line = bad.idxmax()
        raise CellError(f"line {line}: {cells.name} {cells[line][:40]!r} {problem}")


def parse_numbers(
    columns: Sequence[pd.Series], separator: str, decimal_mark: str | None
) -> list[Floats]:
    """Read columns of numbers that share one decimal mark. Gaps become NaN."""
    # One long string is searched many times faster than its cells.
    texts = [_joined(cells) for cells in columns]
    shown = [mark for mark in ".," if any(_shows_decimal_mark(text, mark) for text in texts)]
    if decimal_mark:
        mark = _MARKS[decimal_mark]
    elif len(shown) == 1:
        mark = shown[0]
    else:
        mark = "."
        # Between commas, a point is the decimal mark unless some number shows otherwise.
        doubtful = "," if shown or separator == "," else "[.,]"
        advice = "write numbers as 1234.5" if shown else "give --decimal-mark point or comma"
        for cells, text in zip(columns, texts, strict=True):
            _refuse_match(cells, text, doubtful, f"is ambiguous: {advice}")
    return [_numbers(cells, text, mark) for cells, text in zip(columns, texts, strict=True)]


def _joined(cells: pd.Series) -> str:
    text = "\n".join(cells.tolist())
    if text.count("\n") >= len(cells) > 0:
        refuse(cells, cells.str.contains("\n"), "is not a number")
    return _BLANK_GROUPING.sub("", f"\n{text}\n".replace("−", "-"))


def _shows_decimal_mark(text: str, mark: str) -> bool:
    """Look for a number in which `mark` cannot be a thousands separator."""
    own, other = re.escape(mark), re.escape(",."[mark == ","])
    after = r"(?:\d{1,2}|\d{4,}|\d+[eE][-+]?\d+)\n"
    before = rf"(?<=[\n-]0.)|(?<=\d{{4}}.)|(?<={other}\d{{3}}.)"
    return mark in text and bool(re.search(rf"{own}(?:{after}|{before})", text))


def _refuse_match(cells: pd.Series, text: str, pattern: str, problem: str) -> None:
    if match := re.search(pattern, text):
        line = cells.index[text.count("\n", 0, match.start()) - 1]
        refuse(cells, pd.Series([True], [line]), problem)


def _numbers(cells: pd.Series, text: str, mark: str) -> Floats:
    grouping = ",."[mark == ","]
    misplaced = rf"[{grouping}](?!\d{{3}}(?!\d)|\d\d,\d{{3}}(?!\d))"
    _refuse_match(cells, text, misplaced, f"is not a number with the decimal mark {mark!r}")
    plain = text.replace(grouping, "").replace(mark, ".").split("\n")[1 : len(cells) + 1]
    numbers: Floats = pd.to_numeric(np.array(plain, dtype=object), errors="coerce").astype(float)
    unread = cells[~np.isfinite(numbers)]
    refuse(cells, ~unread.map(str.casefold).isin(_GAPS), "is not a number")
    return numbers
