"""The `sunsplit` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..errors import SunsplitError
from . import estimate, evaluate, forecast, nowcast, plan, serve, settle

_COMMANDS = {
    "estimate": estimate,
    "evaluate": evaluate,
    "forecast": forecast,
    "nowcast": nowcast,
    "plan": plan,
    "serve": serve,
    "settle": settle,
}
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return its exit status."""
    parser = _Parser(
        prog="sunsplit", description="Split a net meter into estimated PV and masked demand."
    )
    parser.add_argument("--version", action="version", version=f"sunsplit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        summary = (module.__doc__ or "").partition("\n")[0]
        # An abbreviation that works today could become ambiguous in a later release.
        command = commands.add_parser(
            name, help=summary.replace("%", "%%"), description=summary, allow_abbrev=False
        )
        module.add_arguments(command)
    args = parser.parse_args(argv)
    try:
        _COMMANDS[args.command].run(args)
    except SunsplitError as error:
        print(f"sunsplit: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0
