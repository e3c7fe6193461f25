"""Read-only connections to the databases that Home Assistant's recorder supports."""

import os
import re
import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, Executable, NullPool, Row, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from ..errors import SunsplitError

_CONNECT_TIMEOUT_S = 10
_READ_TIMEOUT_S = 120
_DRIVERS = {
    "mysql": "mysql+pymysql",
    "mariadb": "mysql+pymysql",
    "postgresql": "postgresql+psycopg",
}


class RecorderError(SunsplitError):
    """The recorder's database cannot be read just now."""


def database_url(text: str) -> URL:
    """Read a SQLite path or a recorder's `db_url`. Errors never repeat it: it may be secret."""
    if not re.match(r"[\w+]{2,}:", text) and not re.search(r":.*@", text):
        return _sqlite_url(text)
    if text.count("@") > 1 and not text.startswith("sqlite"):
        raise SunsplitError("The database URL has more than one @: write %40 for @ in a password.")
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise SunsplitError(
            "The database must be a path, or a URL like mysql://user:password@host/name."
        ) from None
    backend = url.get_backend_name()
    if backend == "sqlite" and url.database:
        return _sqlite_url(url.database)
    if backend not in _DRIVERS:
        raise SunsplitError("The database must be a SQLite file, MariaDB, MySQL or PostgreSQL.")
    return url.set(drivername=_DRIVERS[backend])


def _sqlite_url(path: str) -> URL:
    return URL.create("sqlite", database=str(Path(path).expanduser().absolute()))


class Database:
    """A database that refuses writes, and holds no transaction between two queries."""

    def __init__(self, url: URL) -> None:
        backend = url.get_backend_name()
        server = "" if backend == "sqlite" else f"{backend}://{url.host or ''}/"
        self.name = f"{server}{url.database or ''}"
        try:
            self._engine = _read_only_engine(url)
        except ImportError:
            raise SunsplitError(
                f'The {backend} driver is missing: run pip install ".[{backend}]" in a clone.'
            ) from None
        except (ArgumentError, ValueError):
            raise SunsplitError("The database URL has an option with a bad value.") from None

    def rows(self, query: Executable) -> list[Row[Any]]:
        """Run one query to its end, or raise RecorderError."""
        try:
            with self._engine.connect() as connection:
                return list(connection.execute(query))
        except DBAPIError as error:
            cause = str(error.orig).partition("\n")[0]
        except TypeError as error:
            cause = f"the URL has an option that the driver does not know ({error})"
        except UnicodeError:
            # The error's own text quotes the password.
            cause = "the URL has a character that the driver cannot send"
        except ValueError:
            cause = "the URL has an option whose value the driver does not take"
        raise RecorderError(f"The recorder database {self.name} cannot be read: {cause}.")

    def close(self) -> None:
        """Drop the connection."""
        self._engine.dispose()


def _read_only_engine(url: URL) -> Engine:
    match url.get_backend_name():
        case "sqlite":
            # Home Assistant may start or stop between two queries, so each one connects anew.
            path = Path(url.database or "")
            return create_engine(url, creator=lambda: _open_sqlite(path), poolclass=NullPool)
        case "mysql":
            arguments = {
                "connect_timeout": _CONNECT_TIMEOUT_S,
                "read_timeout": _READ_TIMEOUT_S,
                "init_command": "SET SESSION TRANSACTION READ ONLY",
            }
            return create_engine(url, connect_args=arguments)
        case _:
            return create_engine(
                url,
                connect_args={"connect_timeout": _CONNECT_TIMEOUT_S},
                execution_options={"postgresql_readonly": True},
            )


def _open_sqlite(path: Path) -> sqlite3.Connection:
    """Open a file without creating its -wal and -shm files, which a read-only mount forbids."""
    path = path.resolve()
    uri = f"{path.as_uri()}?mode=ro"
    if not Path(f"{path}-wal").exists() and _is_in_wal_mode(path):
        # Home Assistant has stopped cleanly, and everything is in the one file.
        return sqlite3.connect(f"{uri}&immutable=1", uri=True)
    if Path(f"{path}-wal").exists() and not (
        Path(f"{path}-shm").exists() or os.access(path.parent, os.W_OK)
    ):
        # No writer runs without a -shm file, so the log's index can be built in memory.
        connection = sqlite3.connect(f"{uri}&vfs=unix-none", uri=True)
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        return connection
    return sqlite3.connect(uri, uri=True)


def _is_in_wal_mode(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(20)[18:] == b"\x02\x02"
    except OSError:
        return False
