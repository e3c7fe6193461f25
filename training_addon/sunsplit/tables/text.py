"""From a file to UTF-8 text, whatever its encoding and line ends, within stated limits."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

import numpy as np

from ..errors import SunsplitError

MAX_FILE_BYTES = 512 * 2**20
MAX_LINE_BYTES = 64 * 2**10
MAX_LINES = 5_000_000
_SAMPLE_BYTES = 4096
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_KINDS = {
    b"PK\x03\x04": "a workbook or a zip archive: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"%PDF": "a PDF document, not a CSV file",
    b"SQLite format 3": "a database, and only an unpacked INPUT may be one",
}


def read_text(path: Path) -> bytes:
    """Return the file's text in UTF-8, with plain line feeds."""
    content = _as_utf8(_read_bytes(path), path).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not content or content.isspace():
        raise SunsplitError(f"{path} is empty")
    if re.match(rb"\s*(<[?!a-zA-Z]|\{\s*\"|\[\s*[{\[])", content):
        raise SunsplitError(f"{path} holds JSON, XML or a web page: save it as CSV")
    if content.count(b"\n") > MAX_LINES:
        raise SunsplitError(f"{path} has more than the limit of {MAX_LINES:,} lines")
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    too_long = np.diff(ends, prepend=-1, append=len(content)) > MAX_LINE_BYTES + 1
    if too_long.any():
        raise SunsplitError(
            f"{path}, line {too_long.argmax() + 1}: longer than the limit of "
            f"{MAX_LINE_BYTES // 2**10} kB"
        )
    return content


def _read_bytes(path: Path) -> bytes:
    too_large = f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB"
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise SunsplitError(too_large)
        with path.open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            content = stream.read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise SunsplitError(f"{path} is a damaged or incomplete gzip file") from None
    except OSError as error:
        raise SunsplitError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise SunsplitError(f"{too_large} when unpacked")
    return content


def _as_utf8(content: bytes, path: Path) -> bytes:
    for signature, kind in _OTHER_KINDS.items():
        if content.startswith(signature):
            raise SunsplitError(f"{path} is {kind}")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Times and numbers are the same in every legacy code page.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\0").replace("\ufeff", "").replace("\u200b", "")
    if re.search(r"[\x00-\x08\x0e-\x19]", text[:_SAMPLE_BYTES]):
        raise SunsplitError(f"{path} is not a text file: save it as CSV")
    if (damage := text.find("\0")) >= 0:
        line = text.count("\n", 0, damage) + 1
        raise SunsplitError(
            f"{path}, line {line}: zero bytes, as a power cut leaves them in a file"
        )
    return text.encode()
