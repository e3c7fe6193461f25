"""Run the trainer: learn of sites over MQTT, read the recorder and publish models."""

import argparse
import logging
import os
import signal
import threading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags. Each has an environment variable, the better place for a password."""
    parser.add_argument(
        "--broker",
        metavar="URL",
        help="mqtt://user:password@host:port, or mqtts:// for TLS (SUNSPLIT_BROKER)",
    )
    parser.add_argument(
        "--database",
        metavar="PATH_OR_URL",
        help="the recorder's SQLite file or its db_url (SUNSPLIT_DATABASE)",
    )
    parser.add_argument(
        "--data-dir",
        metavar="DIR",
        help="for the archive and the models (SUNSPLIT_DATA_DIR; default ~/.local/share/sunsplit)",
    )
    parser.add_argument(
        "--report-port",
        metavar="N",
        help="serve the report at http://127.0.0.1:N (SUNSPLIT_REPORT_PORT; default: no report)",
    )
    parser.add_argument(
        "--sites",
        metavar="ID,ID",
        help="this recorder's sites, if it does not record their training status (SUNSPLIT_SITES)",
    )


def run(args: argparse.Namespace) -> None:
    """Serve until SIGTERM or Ctrl-C."""
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A handler runs inside the main thread, which may be holding the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")

    from ..service.access import report_access
    from ..service.settings import load_settings, name_own_sites

    settings = load_settings(args.broker, args.database, args.data_dir, os.environ)
    access = report_access(args.report_port, os.environ)
    name_own_sites(args.sites, settings.data_dir, os.environ)

    from ..service.runner import serve

    if not serve(settings, stop, access):
        # A fit cannot be interrupted. Every write is atomic, so nothing is lost by leaving.
        logging.shutdown()
        os._exit(0)
