import json
import os
import subprocess
import sys
import zipfile

import pytest
import yaml

from sunsplit import __version__
from tests.support.trainer_install import build_context, replay_dockerfile, trained_model
from tests.support.trainer_process import ADDON

ROOT = ADDON.parent
INTEGRATION = ROOT / "custom_components/sunsplit"
IMPORT_EVERYTHING = """
import importlib, pathlib, sys
for path in pathlib.Path("custom_components").rglob("*.py"):
    parts = [part for part in path.with_suffix("").parts if part != "__init__"]
    assert importlib.import_module(".".join(parts)).__file__ == str(path.absolute())
assert "custom_components.sunsplit.config_flow" in sys.modules
assert not {"sunsplit", "cvxpy", "sklearn"} & sys.modules.keys()
"""


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run([ROOT / "scripts/package", folder], check=True)
    return folder


def read_yaml(name):
    return yaml.safe_load((ADDON / name).read_text())


def test_versions_agree():
    manifest = json.loads((INTEGRATION / "manifest.json").read_text())
    assert manifest["version"] == read_yaml("config.yaml")["version"] == __version__


def test_supervisor_finds_exactly_one_addon():
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    paths = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    names = ("config.yaml", "config.yml", "config.json")
    assert [path for path in paths if path.split("/")[-1] in names] == [
        "training_addon/config.yaml"
    ]


def test_every_option_is_optional_and_explained():
    schema = read_yaml("config.yaml")["schema"]
    assert all(kind.endswith("?") for kind in schema.values())
    assert read_yaml("translations/en.yaml")["configuration"].keys() == schema.keys()


def test_the_addon_repository_is_complete_and_has_no_links(dist):
    addon = dist / "addon"
    assert not [path for path in addon.rglob("*") if path.is_symlink() or path.suffix == ".pyc"]
    assert (addon / "repository.yaml").is_file()
    for name in ("config.yaml", "Dockerfile", "DOCS.md", "icon.png", "sunsplit/core/model.py"):
        assert (addon / "sunsplit" / name).read_bytes() == (ADDON / name).read_bytes()


def test_the_integration_imports_from_its_zip_alone(dist, tmp_path):
    with zipfile.ZipFile(dist / "sunsplit.zip") as archive:
        assert "manifest.json" in archive.namelist()
        archive.extractall(tmp_path / "custom_components/sunsplit")
    environment = dict(os.environ, PYTHONPATH="")
    command = [sys.executable, "-c", IMPORT_EVERYTHING]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)


@pytest.mark.parametrize("kind", ["addon", "compose"])
def test_the_files_that_the_dockerfile_copies_can_train(kind, broker, tmp_path):
    image = tmp_path / "image"
    replay_dockerfile(*build_context(kind, tmp_path), image)
    assert not [path for path in image.rglob("*") if path.is_symlink()]
    assert trained_model(broker, tmp_path, folder=image).total_kwp > 1
