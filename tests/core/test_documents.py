import json
from datetime import UTC, datetime

import pytest

from sunsplit.core.document import DocumentError, NewerDocumentError
from sunsplit.core.messages import (
    Channel,
    SiteSetup,
    Term,
    TrainerPresence,
    TrainingState,
    TrainingStatus,
    TrainRequest,
    site_id_of,
    site_topic,
)
from sunsplit.core.model import Model
from sunsplit.core.place import Place
from sunsplit.core.planes import Plane
from sunsplit.core.quantities import AIR_TEMPERATURE, IRRADIANCE, POWER

NOW = datetime(2026, 6, 1, tzinfo=UTC)
MODEL = Model(Place(47, 8), (Plane(30, 180), Plane(0, 0)), (0.01, 5.0), 15, "a", "Why.", NOW, 9)
SETUP = SiteSetup("Home", Place(47, 8), "UTC", {"net_w": (Term("sensor.a"), Term("sensor.b", -1))})
DOCUMENTS = [
    MODEL,
    SETUP,
    TrainRequest(),
    TrainerPresence(online=True),
    TrainingStatus(TrainingState.TRAINED, "Done.", NOW),
]


def changed(document, **fields):
    return json.dumps(json.loads(document.to_json()) | fields)


@pytest.mark.parametrize("document", DOCUMENTS)
def test_round_trip_ignores_unknown_fields_and_refuses_newer_formats(document):
    assert document.from_json(changed(document, later_addition=1)) == document
    with pytest.raises(NewerDocumentError, match="update Sunsplit"):
        document.from_json(changed(document, version=99))


@pytest.mark.parametrize("document", DOCUMENTS)
@pytest.mark.parametrize(
    "payload",
    [b"", b"nan", b"[]", b"{}", b'{"version":1', b"\xff\xfe\xfd", b"[" * 100_000, b" " * 2**20],
    ids=lambda payload: repr(payload[:12]),
)
def test_junk_is_refused(document, payload):
    with pytest.raises(DocumentError):
        document.from_json(payload)


@pytest.mark.parametrize("kwp", [-1, float("nan"), float("inf"), "5", True, None, 10**400])
def test_a_model_with_an_impossible_capacity_is_refused(kwp):
    with pytest.raises(DocumentError, match=r"model\.planes\.kwp"):
        Model.from_json(changed(MODEL, planes=[{"tilt_deg": 0, "azimuth_deg": 0, "kwp": kwp}]))


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"inputs": {}}, "net_w"),
        ({"inputs": {"net_w": [{"entity_id": "'; --", "sign": 1}]}}, "entity_id"),
        ({"inputs": {"net_w": [{"entity_id": "sensor.a", "sign": 2}]}}, "sign"),
        ({"place": {"latitude": 91, "longitude": 0}}, "latitude"),
        ({"method": "e"}, "method"),
    ],
)
def test_a_wrong_setup_names_its_field(fields, named):
    with pytest.raises(DocumentError, match=named):
        SiteSetup.from_json(changed(SETUP, **fields))


def test_orientations_leave_out_traces():
    assert MODEL.orientations() == [(Plane(0, 0), 5.0)]


def test_site_ids_are_safe_file_names():
    assert site_id_of(site_topic("01J_a-b", Channel.MODEL)) == "01J_a-b"
    assert site_id_of("sunsplit/sites/../model") is None


def test_units():
    assert POWER.convert(1.5, "kW") == 1500
    assert AIR_TEMPERATURE.convert(212, "°F") == pytest.approx(100)
    assert IRRADIANCE.convert(317, "BTU/(h⋅ft²)") == pytest.approx(1000, abs=0.1)
    with pytest.raises(ValueError, match="kWh is not one of"):
        POWER.convert(1, "kWh")
