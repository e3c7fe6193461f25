"""Home Assistant with its real MQTT client and a recorder file, and the trainer as a process."""

import pytest

from tests.support.trainer_process import serving


@pytest.fixture
def database(tmp_path):
    return tmp_path / "home-assistant_v2.db"


@pytest.fixture
def recorder_db_url(database):
    return f"sqlite:///{database}"


@pytest.fixture
async def installation(recorder_mock, hass, enable_custom_integrations, broker, tmp_path):
    hass.config.config_dir = str(tmp_path)
    (tmp_path / "configuration.yaml").touch()
    flow = hass.config_entries.flow
    form = await flow.async_init("mqtt", context={"source": "user"})
    await flow.async_configure(form["flow_id"], {"broker": broker.host, "port": broker.port})
    await hass.async_block_till_done()
    yield
    for domain in ("sunsplit", "mqtt"):
        for entry in hass.config_entries.async_entries(domain):
            await hass.config_entries.async_unload(entry.entry_id)


@pytest.fixture
def trainer(installation, broker, database, tmp_path):
    arguments = "--broker", broker.url, "--database", database, "--data-dir", tmp_path / "trainer"
    with serving(tmp_path / "trainer.log", *arguments) as process:
        yield process
