"""What can be checked of the deployment files without Docker or a running systemd."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from swxcast.daemon.settings import load_settings
from tests.conftest import ROOT

DEPLOY = ROOT / "ops/deploy"


def test_compose_file_names_real_paths_settings_and_listeners():
    services = yaml.safe_load((DEPLOY / "compose.yml").read_text())["services"]
    mounts = [v.split(":")[0] for each in services.values() for v in each.get("volumes", [])]
    build = services["swxcast"]["build"]
    paths = [*(m for m in mounts if "/" in m), f"{build['context']}/{build['dockerfile']}"]
    assert [path for path in paths if not (DEPLOY / path).exists()] == []

    given = services["swxcast"]["environment"]
    unset = {name: re.sub(r"\$\{\w+:-\}", "", text) for name, text in given.items()}
    broker = load_settings(environment=unset).broker
    assert (
        broker.removeprefix("kafka")
        in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    )
    assert all(
        port.startswith("127.0.0.1:") for each in services.values() for port in each["ports"]
    )


def test_dockerfile_copies_what_exists_and_sets_real_settings():
    text = (DEPLOY / "Dockerfile").read_text()
    copied = [
        n for line in re.findall(r"^COPY ([^-].*) \S+$", text, re.MULTILINE) for n in line.split()
    ]
    assert [(ROOT / name).exists() for name in copied] == [True] * 3
    settings = load_settings(environment=dict(re.findall(r"(SWXCAST_\w+)=(\S+)", text)))
    assert (settings.host, f"EXPOSE {settings.port}" in text) == ("0.0.0.0", True)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_accepts_the_unit(tmp_path):
    text = (DEPLOY / "swxcast.service").read_text()
    unit = tmp_path / "swxcast.service"
    unit.write_text(text.replace("/opt/swxcast/bin", str(Path(sys.executable).parent)))
    result = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (result.returncode, "swxcast" in result.stderr) == (0, False), result.stderr
