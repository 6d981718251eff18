"""Rules and dashboards against a real Prometheus, which scrapes real daemons."""

import json
import re
import subprocess

import pytest
import yaml

from ops.daemons import eventually
from tests.conftest import ROOT
from tests.support.feed_server import FeedServer, feed_environment
from tests.support.prometheus import require_prometheus, scraping

PROMETHEUS = ROOT / "ops/prometheus"
RULES = yaml.safe_load((PROMETHEUS / "rules.yml").read_text())["groups"][0]["rules"]


@pytest.mark.parametrize("check", ["check config prometheus.yml", "test rules rules.test.yml"])
def test_promtool_passes(check):
    require_prometheus()
    result = subprocess.run(["promtool", *check.split()], cwd=PROMETHEUS, capture_output=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_rule_has_a_unit_test_and_a_runbook_entry():
    tested = yaml.safe_load((PROMETHEUS / "rules.test.yml").read_text())["tests"]
    entries = re.findall(r"^## (\w+)", (ROOT / "docs/runbook.md").read_text(), re.MULTILINE)
    assert [rule["alert"] for rule in RULES] == [test["name"] for test in tested] == entries


@pytest.fixture
def query(daemons, tmp_path):
    """Ask a Prometheus that scrapes the demo, and a daemon with one working feed."""
    feeds = FeedServer()
    feeds.serve("kp", [{"time_tag": "2023-01-01T00:00:00", "Kp": 1, "station_count": 8}])
    polling = daemons("--product", "f107", feeds=True, environment=feed_environment(feeds.url))
    with scraping([daemons(demo=True), polling], tmp_path) as ask:
        yield ask
    feeds.close()


def test_every_panel_returns_data_and_every_rule_reads_a_real_metric(query):
    panels = [
        target["expr"].replace("$mode", "simulated").replace("$__rate_interval", "1m")
        for path in (ROOT / "ops/grafana/dashboards").glob("*.json")
        for panel in json.loads(path.read_text())["panels"]
        for target in panel["targets"]
    ]
    assert len(panels) > 20
    for expression in [*panels, *re.findall(r"swxcast_\w+", str([r["expr"] for r in RULES]))]:
        print(expression)
        eventually(lambda expression=expression: query(expression))

    labels = {value for each in query('{job="swxcast"}') for value in each["metric"].values()}
    assert not any("sim-" in value for value in labels)
