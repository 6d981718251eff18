"""A real Prometheus on loopback, which scrapes daemons that a test has started."""

import json
import shutil
import subprocess
from contextlib import contextmanager, suppress
from urllib.parse import urlencode

import yaml

from ops.daemons import DIRECT
from ops.kafka.broker import free_port
from tests.support.processes import require


def require_prometheus():
    require([tool for tool in ("prometheus", "promtool") if not shutil.which(tool)], "monitoring")


@contextmanager
def scraping(daemons, folder):
    """Yield a function that gives a query's results."""
    require_prometheus()
    targets = [each.url.removeprefix("http://") for each in daemons]
    job = {"job_name": "swxcast", "static_configs": [{"targets": targets}]}
    config = {"global": {"scrape_interval": "1s"}, "scrape_configs": [job]}
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))

    address = f"127.0.0.1:{free_port()}"
    flags = ["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb"]
    command = ["prometheus", *flags, f"--web.listen-address={address}"]
    server = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)

    def ask(expression):
        url = f"http://{address}/api/v1/query?{urlencode({'query': expression})}"
        with suppress(OSError), DIRECT.open(url, timeout=10) as response:
            return [r for r in json.load(response)["data"]["result"] if r["value"][1] != "NaN"]

    try:
        yield ask
    finally:
        server.kill()
        server.wait()
