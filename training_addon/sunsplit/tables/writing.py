"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from ..core.readings import Floats
from ..errors import SunsplitError

_CHUNK_ROWS = 50_000


@contextmanager
def whole_file(path: Path, *inputs: Path) -> Iterator[TextIO]:
    """Open a draft beside `path` that takes its place on success.

    Enter this before long work, so that a wrong path is reported at once.
    """
    if path.is_dir():
        raise SunsplitError(f"cannot write {path}: it is a folder")
    if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
        raise SunsplitError(f"cannot write {path}: it is also the input")
    is_stream = path.exists() and not path.is_file()  # a pipe or a terminal cannot be replaced
    target = path.resolve()
    draft = path if is_stream else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        if not is_stream:
            draft.replace(target)
    except OSError as error:
        raise SunsplitError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not is_stream and draft.exists():
            draft.unlink()


def write_series(
    file: TextIO, time_s: Floats, columns: Mapping[str, Floats], **decimals: int
) -> None:
    """Write `time` in UTC and the columns to 0.1 or their `decimals`, with empty cells for gaps."""
    milliseconds = (time_s * 1000).round().astype("datetime64[ms]")
    whole_seconds = not (time_s % 1).any()
    for start in range(0, len(time_s), _CHUNK_ROWS):
        rows = slice(start, start + _CHUNK_ROWS)
        times = np.datetime_as_string(milliseconds[rows], "s" if whole_seconds else "ms", "UTC")
        # Adding zero turns -0.0 into 0.0.
        rounded = {
            name: values[rows].round(decimals.get(name, 1)) + 0.0
            for name, values in columns.items()
        }
        table = pd.DataFrame({"time": times, **rounded})
        table.to_csv(file, index=False, header=not start, lineterminator="\n")
