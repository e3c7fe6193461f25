"""Run Home Assistant, a broker, the trainer and a simulated home or street, all on loopback."""

import argparse
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import NoReturn

from ..errors import SunsplitError
from .check import judge, watch
from .nowcast_check import judge_next_minutes, look_ahead
from .plan_check import judge_following, look
from .stack import Stack
from .street.check import check_street
from .street.stack import Street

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
        "--check", action="store_true", help="compare the sensors with the simulation, and exit"
    )
    parser.add_argument(
        "--community", action="store_true", help="show a street of five homes that share"
    )
    args = parser.parse_args()
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)

    folder = Path(tempfile.mkdtemp(prefix="sunsplit-demo-"))
    try:
        stack = Street(folder) if args.community else Stack(folder)
        _run(stack, folder, args.integration, check=args.check)
        status = 0
    except KeyboardInterrupt:
        status = _INTERRUPTED if args.check else 0
    except SunsplitError as error:
        print(f"demo: {error}\nThe demo's files are kept in {folder}", file=sys.stderr)
        return 1
    shutil.rmtree(folder)
    return status


def _run(stack: Stack | Street, folder: Path, integration: Path, *, check: bool) -> None:
    with stack:
        try:
            stack.start(integration)
            if not check:
                _show(stack, folder)
            check_street(stack) if isinstance(stack, Street) else _check(stack)
            print("The check passed.")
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
    if not judge_next_minutes(stack.home, look_ahead(stack)):
        raise SunsplitError("the next-minute bounds or the firm surplus are not as they should be")
    if not judge_following(stack.home, look(stack)):
        raise SunsplitError("the forecast or the battery is not as it should be")


def _show(stack: Stack | Street, folder: Path) -> NoReturn:
    print()
    for name, address in stack.addresses.items():
        print(f"  {name + ':':10} {address}")
    print(f"  Logs:      {folder}\n\nPress Ctrl-C to stop.")
    while True:
        stack.check()
        time.sleep(0.5)


if __name__ == "__main__":
    sys.exit(main())
