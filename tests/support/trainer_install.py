"""Replaying the Dockerfile without a container engine, and trying out an installed trainer."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path
from string import Template

import yaml

from sunsplit.core.messages import SiteSetup
from sunsplit.core.model import Model
from tests.support.recorder import INPUTS, RecorderDatabase
from tests.support.site import BASEL, simulate
from tests.support.trainer_process import ADDON, Watcher, serving


def build_context(kind, folder):
    """Return the context and the arguments with which Supervisor or compose would build."""
    if kind == "compose":
        build = yaml.safe_load((ADDON / "compose.yaml").read_text())["services"]["trainer"]["build"]
        assert (ADDON / build["context"] / build["dockerfile"]).samefile(ADDON / "Dockerfile")
        return ADDON / build["context"], build["args"]
    subprocess.run(["cp", "-RL", ADDON, folder / "context"], check=True)
    return folder / "context", {}


def replay_dockerfile(context, arguments, folder, python=None):
    """Follow the steps with `folder` as the working directory. With no `python`, skip pip."""
    folder.mkdir()
    arguments, environment = dict(arguments), dict(os.environ, PYTHONPATH="")
    if python:
        environment["PATH"] = f"{Path(python).parent}{os.pathsep}{environment['PATH']}"
    for line in (ADDON / "Dockerfile").read_text().replace("\\\n", " ").splitlines():
        step, _, rest = Template(line).safe_substitute(arguments).partition(" ")
        if step == "ARG":
            arguments.setdefault(*rest.split("="))
        elif step == "COPY":
            _copy(context / rest.split()[0], folder / rest.split()[1])
        elif step == "RUN":
            if python or "pip install" not in rest:
                subprocess.run(rest, shell=True, check=True, cwd=folder, env=environment)
        elif step == "CMD":
            assert json.loads(rest) == ["python", "-m", "sunsplit", "serve"]
        else:
            assert step in ("", "#", "FROM", "WORKDIR", "ENV"), f"cannot replay {step}"


def _copy(source, target):
    if source.is_dir():
        shutil.copytree(source, target, symlinks=True)
    else:
        shutil.copy(source, target)


def trained_model(broker, scratch, **where):
    """Serve from `folder` with `python`, and return the model of a simulated site."""
    database = RecorderDatabase(str(scratch / "recorder.db"))
    database.add_readings(simulate(days=6, start_s=time.time() // 300 * 300 - 6 * 86400).readings)
    settings = {
        "SUNSPLIT_BROKER": broker.url,
        "SUNSPLIT_DATABASE": database.address,
        "SUNSPLIT_DATA_DIR": str(scratch / "data"),
    }
    with Watcher(broker) as watcher, serving(scratch / "log", **where, **settings) as trainer:
        watcher.publish("sunsplit/sites/a/setup", SiteSetup("A", BASEL, "UTC", INPUTS).to_json())
        model = Model.from_json(watcher.wait("model").payload)
        trainer.terminate()
        assert trainer.wait(60) == 0
    return model
