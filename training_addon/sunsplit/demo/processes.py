"""Child processes that log to a file and listen on loopback."""

import socket
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Self

from ..errors import SunsplitError

LOOPBACK = "127.0.0.1"
_POLL_S = 0.1
_STOP_S = 20


class Child:
    """A running program. Leaving the `with` block stops it."""

    def __init__(self, name: str, command: Sequence[str | Path], log: Path) -> None:
        self.name = name
        self.log = log
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def check(self) -> None:
        """Raise SunsplitError if the program has ended."""
        status = self._process.poll()
        if status is not None:
            how = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
            raise SunsplitError(f"{self.name} {how}; its log is {self.log}")

    def stop(self) -> None:
        """Ask the program to end, and kill it if it will not."""
        self._process.terminate()
        try:
            self._process.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def wait_until(
    is_ready: Callable[[], bool], what: str, children: Iterable[Child], timeout_s: float = 180
) -> None:
    """Wait for `what`, and give up at once if a child dies."""
    deadline = time.monotonic() + timeout_s
    while not is_ready():
        for child in children:
            child.check()
        if time.monotonic() > deadline:
            logs = ", ".join(str(child.log) for child in children)
            raise SunsplitError(f"gave up waiting for {what} after {timeout_s:g} s; see {logs}")
        time.sleep(_POLL_S)


def free_port() -> int:
    """Find a loopback port that nothing listens on."""
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def is_listening(port: int) -> bool:
    """Tell whether a loopback port accepts connections."""
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
