import pytest
from paho.mqtt import publish

from sunsplit.demo.processes import is_listening
from tests.support.broker import running_broker
from tests.support.trainer_process import Watcher


@pytest.mark.timeout(120)
@pytest.mark.usefixtures("socket_enabled")
@pytest.mark.parametrize("choice", ["", "amqtt"], ids=["default", "amqtt"])
def test_keeps_a_retained_message_and_restarts_on_the_same_port(choice, monkeypatch):
    monkeypatch.setenv("SUNSPLIT_USE_AMQTT", choice)
    with running_broker() as broker:
        address = {"hostname": broker.host, "port": broker.port}
        broker.stop()
        assert not is_listening(broker.port)
        broker.start()
        publish.single("meter", "42", qos=1, retain=True, **address)
        with Watcher(broker) as other_client:
            other_client.publish("sunsplit/other", "{}")
            other_client.wait("other")
            assert broker.retained("meter") == b"42"
        assert choice in broker.process.name
    assert not is_listening(broker.port)
