"""Run Home Assistant, a broker, the trainer and a simulated home, all on loopback."""

import argparse
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path

from ..errors import SunsplitError
from .check import judge, watch
from .hass.launch import DASHBOARD
from .plan_check import judge_following, look
from .stack import Stack

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_INTERRUPTED = 130


def main() -> int:
    """Run until interrupted, or with --check until the sensors are judged."""
    parser = argparse.ArgumentParser(
        prog="scripts/demo",
        description=__doc__,
        epilog="--home-assistant VERSION|latest chooses the release.",
        allow_abbrev=False,
    )
    parser.add_argument("integration", type=Path, help=argparse.SUPPRESS)
    parser.add_argument(
        "--check", action="store_true", help="compare the sensors with the simulated roof, and exit"
    )
    args = parser.parse_args()
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)

    folder = Path(tempfile.mkdtemp(prefix="sunsplit-demo-"))
    try:
        _run(folder, args.integration, check=args.check)
        status = 0
    except KeyboardInterrupt:
        status = _INTERRUPTED if args.check else 0
    except SunsplitError as error:
        print(f"demo: {error}\nThe demo's files are kept in {folder}", file=sys.stderr)
        return 1
    shutil.rmtree(folder)
    return status


def _run(folder: Path, integration: Path, *, check: bool) -> None:
    with Stack(folder) as stack:
        try:
            stack.start(integration)
            _check(stack) if check else _show(stack, folder)
        except (SunsplitError, OSError):
            # A dead program is the likelier cause than the request that it failed to answer.
            stack.check()
            raise
        finally:
            # A second Ctrl-C must not cut the shutdown short and leave programs behind.
            for number in _STOP_SIGNALS:
                signal.signal(number, signal.SIG_IGN)


def _check(stack: Stack) -> None:
    print("Comparing the live sensors with the simulated home")
    if not judge(stack.home, watch(stack)):
        raise SunsplitError("the sensors are too far from the simulated home")
    if not judge_following(stack.home, look(stack)):
        raise SunsplitError("the forecast or the battery is not as it should be")
    print("The check passed.")


def _show(stack: Stack, folder: Path) -> None:
    print(f"\n  Dashboard: {stack.api.url}{DASHBOARD}\n  Energy:    {stack.api.url}/energy")
    print(f"  Report:    {stack.report_url}")
    print(f"  Logs:      {folder}\n\nPress Ctrl-C to stop.")
    while True:
        stack.check()
        time.sleep(0.5)


if __name__ == "__main__":
    sys.exit(main())
