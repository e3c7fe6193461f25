"""Passwords and TLS, against a Mosquitto that demands both."""

import logging
import shutil
import subprocess
import threading
from contextlib import contextmanager

import pytest

from sunsplit.demo.broker import find_mosquitto
from sunsplit.errors import SunsplitError
from sunsplit.service.broker import Broker
from sunsplit.service.link import Connected, Link
from tests.support.broker import guarded_broker
from tests.support.trainer_process import wait_for


@pytest.fixture
def secured(socket_enabled, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    command = (
        "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out certificate "
        "-subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    certificate, key = tmp_path / "certificate", tmp_path / "key"
    with guarded_broker({"user": "hunter2/@"}, certfile=certificate, keyfile=key) as port:
        yield port, certificate


@contextmanager
def linked(password, port, scheme="mqtts"):
    link = Link(lambda: Broker.from_url(f"{scheme}://user:{password}@127.0.0.1:{port}"), "test")
    stop = threading.Event()
    thread = threading.Thread(target=link.run, args=[stop])
    thread.start()
    try:
        yield link
    finally:
        stop.set()
        thread.join()


def test_only_a_trusted_certificate_and_the_right_password_connect(secured, monkeypatch, caplog):
    port, certificate = secured
    caplog.set_level(logging.DEBUG)
    with linked("hunter2%2F%40", port):
        wait_for(lambda: "is not trusted (self" in caplog.text, "the refusal")
    with linked("hunter2%2F%40", port, "mqtt"):
        wait_for(lambda: "if it expects TLS, use mqtts://" in caplog.text, "the advice")
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with linked("hunter2", port):
        wait_for(lambda: "check the user name and password" in caplog.text, "the refusal")
    with linked("hunter2%2F%40", port) as link:
        assert link.inbox.get(timeout=60) == Connected()
    assert "hunter2" not in caplog.text


def test_tls_on_a_plain_port_is_named(broker, caplog):
    if not find_mosquitto():
        pytest.skip("needs mosquitto")
    with linked("hunter2", broker.port):
        wait_for(lambda: "did not agree on TLS" in caplog.text, "the advice")


def test_a_password_that_is_not_utf_8_is_refused_without_quoting_it():
    with pytest.raises(SunsplitError) as refusal:
        Broker.from_url("mqtt://user:hunter\udcb2@127.0.0.1")
    assert "hunter" not in str(refusal.value)
    assert refusal.value.__context__ is None
