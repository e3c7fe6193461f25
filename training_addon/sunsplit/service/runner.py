"""The trainer's threads: one keeps the broker connected, one works, others serve the report."""

import logging
import threading
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from queue import Empty

from .. import __version__
from ..errors import SunsplitError
from ..history.archive import Archive
from .access import Access
from .board import Board
from .community import Communities
from .history import History
from .jobs import LULL, Jobs
from .link import Link
from .pages import Pages
from .settings import Settings
from .store import Store
from .trainer import Trainer
from .web import serving_pages

_LOGGER = logging.getLogger(__name__)

_MOST_MESSAGES_AT_ONCE = 5000
_FINISH_S = 3.0


def serve(settings: Settings, stop: threading.Event, access: Access | None = None) -> bool:
    """Run until `stop` is set. Return False if a training was still under way by then."""
    try:
        store = Store(settings.data_dir)
        trainer_id = store.trainer_id()
    except OSError as error:
        raise SunsplitError(f"The data folder cannot be used: {error}.") from None
    history = History(settings.find_database, Archive(settings.data_dir / "archive.db"))
    link = Link(settings.find_broker, trainer_id)
    _LOGGER.info("Sunsplit %s keeps its data in %s", __version__, settings.data_dir)
    if access is None:
        return _run(Trainer(store, history, link.publish), link, stop, None, settings.data_dir)
    board = Board(history)
    with serving_pages(access, Pages(board).find) as port:
        where = "through ingress" if access.only_peer else f"at http://{access.host}:{port}/"
        _LOGGER.info("The report is served %s", where)
        return _run(
            Trainer(store, history, link.publish, board), link, stop, board, settings.data_dir
        )


def _run(
    trainer: Trainer, link: Link, stop: threading.Event, board: Board | None, data_dir: Path
) -> bool:
    jobs = Jobs(trainer, Communities(trainer, link.publish, link.send, board, data_dir))
    crashed = threading.Event()

    def work() -> None:
        try:
            _work(jobs, link, stop)
        except Exception:
            _LOGGER.exception("The trainer crashed")
            crashed.set()
            stop.set()

    worker = threading.Thread(target=work, name="trainer", daemon=True)
    worker.start()
    try:
        link.run(stop)
    finally:
        stop.set()
    worker.join(_FINISH_S)
    if crashed.is_set():
        raise SunsplitError("The trainer stopped on an unexpected error: see the log above.")
    _LOGGER.info("Stopped")
    return not worker.is_alive()


def _work(jobs: Jobs, link: Link, stop: threading.Event) -> None:
    is_busy = False
    while not stop.is_set():
        # Only an idle trainer waits, and the first message wakes it.
        with suppress(Empty):
            jobs.receive(link.inbox.get(not is_busy, LULL.total_seconds()), datetime.now(UTC))
            for _ in range(_MOST_MESSAGES_AT_ONCE):
                jobs.receive(link.inbox.get_nowait(), datetime.now(UTC))
        is_busy = not stop.is_set() and jobs.do_next(datetime.now(UTC))
