"""Progress on standard error, once work has proved long."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(unit: str, total: int | None = None) -> Any:  # noqa: ANN401  tqdm is untyped
    """Return a bar that updates in place on a terminal, and only now and then in a log."""
    tqdm.monitor_interval = 0  # with miniters=1 its watchdog thread has nothing to do
    terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        unit=f" {unit}",
        delay=1 if terminal else 5,
        mininterval=0.2 if terminal else 5,
        miniters=1,
        leave=False,
    )
