"""`GET /v1/exports/{kind}` on the embedded daemon."""

import io
import zipfile

from ops.daemons import DIRECT
from tests.support.drivers import simulated_drivers
from tests.support.simulated import observation


def download(daemon, path):
    with DIRECT.open(f"{daemon.url}/v1/exports/{path}", timeout=30) as response:
        return response.headers, response.read()


def test_daemon_gives_the_files_that_the_command_writes(daemons, export, tmp_path):
    daemon = daemons("--clock", "data")
    status, body = daemon.request("/v1/exports/cssi-csv")
    assert (status, "there is no f107" in body["error"]) == (503, True)

    for part in simulated_drivers().values():
        daemon.post(observation(part))
    for kind in ("cssi-csv", "solfsmy", "dtcfile"):
        headers, body = download(daemon, f"{kind}?quantile=0.8&samples=")
        written = export(kind, "--quantile", 0.8)
        assert body.decode() == written.out
        assert headers["Swxcast-Status"] == "degraded"
        assert set(headers["Swxcast-Warnings"].split(" | ")) == set(written.err.splitlines())

    export("solfsmy", "--samples", 3, "--seed", 5, out=tmp_path / "three.zip")
    headers, body = download(daemon, "solfsmy?samples=3&seed=5")
    assert body == (tmp_path / "three.zip").read_bytes()
    assert len(zipfile.ZipFile(io.BytesIO(body)).namelist()) == 3

    refusals = {
        "cssi": (404, "choose from cssi-csv"),
        "cssi-csv?samples=201": (400, "outside 1 to 200"),
        "cssi-csv?samples=many": (400, "not a whole number"),
        "cssi-csv?quantil=0.9": (400, "did you mean quantile"),
        "cssi-csv?seed=1&seed=2": (400, "more than once"),
        "cssi-csv?mode=replay": (503, "there is no f107"),
    }
    for path, (code, cause) in refusals.items():
        status, body = daemon.request(f"/v1/exports/{path}")
        assert (status, cause in body["error"]) == (code, True), body


def test_daemon_declares_stale_forecasts_and_products_that_are_off(daemons):
    daemon, drivers = daemons("--product", "geomagnetic"), simulated_drivers()
    daemon.post(observation(drivers["kp"]))
    assert download(daemon, "dtcfile")[0]["Swxcast-Status"] == "stale"

    status, body = daemon.request("/v1/exports/cssi-txt")
    assert (status, body["error"]) == (404, "cssi-txt needs the product f107, which is off")
