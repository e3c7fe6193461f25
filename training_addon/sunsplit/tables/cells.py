"""From a file to a table of text cells, whatever its encoding, separator and title rows."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from ..errors import SunsplitError

MAX_FILE_BYTES = 512 * 2**20
_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_cells(path: Path, required: Collection[str]) -> pd.DataFrame:
    """Return stripped text cells under normalised names, indexed by their line in the file.

    The header is the first line that has every name in `required`.
    """
    content = _as_utf8(_read_bytes(path), path).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    header_line, separator, names = _find_header(content, required, path)
    try:
        table = pd.read_csv(
            io.BytesIO(content),
            sep=separator,
            header=None,
            names=range(len(names) + 1),
            skiprows=header_line,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        cause = str(error).strip().rpartition("error: ")[2]
        raise SunsplitError(f"{path} is not a well-formed table: {cause}") from None
    overfull = not isinstance(table.index, pd.RangeIndex)
    table = table.reset_index(drop=True).fillna("").apply(lambda cells: cells.str.strip())
    table.index += header_line + 1
    surplus = table.pop(len(names)) != ""
    if overfull or surplus.any():
        raise SunsplitError(
            f"{path}, line {surplus.idxmax()}: more cells than the header has names. "
            "Numbers with a decimal comma need quotes or another separator."
        )
    table = table.set_axis(names, axis=1)
    return table.loc[(table != "").any(axis=1), table.columns != ""]


def normalise_name(name: str) -> str:
    """Make `Net W`, `net-w` and `NET_W` the same name."""
    return re.sub(r"[\s-]+", "_", name.strip().casefold())


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            content = stream.read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise SunsplitError(f"{path} is a damaged or incomplete gzip file") from None
    except OSError as error:
        raise SunsplitError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise SunsplitError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return content


def _as_utf8(content: bytes, path: Path) -> bytes:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise SunsplitError(f"{path} is a spreadsheet or a zip archive: save it as CSV")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Times and numbers are the same in every legacy code page.
        text = content.decode("cp1252", errors="replace")
    return text.rstrip("\x1a\0").encode()


def _find_header(
    content: bytes, required: Collection[str], path: Path
) -> tuple[int, str, list[str]]:
    lines = content[:65536].decode(errors="replace").split("\n")[:_HEADER_WITHIN_LINES]
    if not content.strip():
        raise SunsplitError(f"{path} is empty")
    candidates = [
        (number, separator, [normalise_name(name) for name in names])
        for number, line in enumerate(lines, start=1)
        for separator in _SEPARATORS
        for names in csv.reader([line], delimiter=separator, skipinitialspace=True)
    ]
    number, separator, names = max(
        candidates, key=lambda each: (len(set(required) & set(each[2])), len(each[2]) > 1)
    )
    if missing := [name for name in required if name not in names]:
        found = ", ".join(filter(str.isprintable, names))[:120]
        raise SunsplitError(f"{path} has no column {' or '.join(missing)}; it has: {found}")
    if repeated := [name for name in names if name and names.count(name) > 1]:
        raise SunsplitError(f"{path} has the column {repeated[0]} twice")
    return number, separator, names
