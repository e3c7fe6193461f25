"""Real read-only and tiny file systems, mounted where only one child process sees them."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest


def mounted(options, source, folder):
    """Return the start of a command line that runs with `folder` mounted, or skip the test."""
    script = f'mount {options} "$1" "$2" && shift 2 && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh", source, folder]
    try:
        subprocess.run([*prefix, "true"], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs Linux's unshare, and leave to mount in a user namespace")
    return prefix


def read_only(folder):
    return mounted("--bind -o ro", folder, folder)


def small_disk(folder):
    return mounted("-t tmpfs -o size=1m", "none", folder)


def as_seen_by(process, folder):
    return Path(f"/proc/{process.pid}/root{folder}")


@contextmanager
def python_within(prefix, script, *arguments):
    """Yield a Python process that is spoken to in lines of text."""
    command = [*prefix, sys.executable, "-u", "-c", script, *arguments]
    pipe, addon = subprocess.PIPE, Path(__file__).parents[2] / "training_addon"
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, bufsize=1, cwd=addon) as run:
        try:
            yield run
        finally:
            run.kill()
