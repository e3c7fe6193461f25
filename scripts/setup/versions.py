"""Which Home Assistant goes with which Python.

As a script, it prints "rank path" if this interpreter can run the Home Assistant that is named.
"""

import sys

LATEST = "latest"
# The first release of Home Assistant that needs each Python, newest first.
_OLDEST_PYTHON = (((2026, 3), (3, 14, 2)), ((2025, 5), (3, 13, 2)), ((0, 0), (3, 13, 0)))
_PYTHON = tuple(sys.version_info[:3])


def default_home_assistant() -> str:
    """Choose the newest release that this Python can run."""
    if _PYTHON >= (3, 14):
        return LATEST
    return "2026.2.3" if _PYTHON >= (3, 13, 2) else "2025.4.4"


def rank(wanted: str) -> int:
    """Rank this Python for a release, for LATEST or for no wish: low is good, 0 is unusable."""
    if _PYTHON < (3, 13):
        return 0
    if wanted == LATEST:
        return 10_000 - 100 * _PYTHON[1] - _PYTHON[2]
    if not wanted:
        return ("2026.2.3", "2025.4.4", LATEST).index(default_home_assistant()) + 1
    release = tuple(int(part) for part in wanted.split(".")[:2])
    oldest = next(python for first, python in _OLDEST_PYTHON if release >= first)
    # A release's pinned packages seldom have wheels for a later Python.
    return 1 + _PYTHON[1] - oldest[1] if oldest <= _PYTHON else 0


if __name__ == "__main__" and rank(sys.argv[1]):
    print(rank(sys.argv[1]), sys.executable)
