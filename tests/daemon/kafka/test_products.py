"""The shipped products, streamed through Apache Kafka."""

from collections import Counter

import numpy as np
import pandas as pd

from swxcast.schemas.messages import QUANTILE_NAMES
from swxcast.schemas.times import DAY, format_times, parse_time
from tests.support.processes import eventually
from tests.support.simulated import essence


def rows_of(forecasts):
    """The last revision of each issue time, as a hindcast's rows."""
    return {
        (each["series"], each["site"], each["issued"], start): (
            each["values"][i],
            *(each["quantiles"][name][i] for name in QUANTILE_NAMES),
        )
        for each in forecasts
        for i, start in enumerate(each["starts"])
    }


def test_march_2015_storm_through_kafka_gives_the_hindcast(
    broker, daemons, cli, real_data, tmp_path
):
    files = []
    for name in ("omni", "goes13_epead", "goes13_maged_daily", "goes15_epead"):
        table = pd.read_csv(real_data / f"history/{name}.csv.gz", dtype=str)
        files.append(tmp_path / f"{name}.csv")
        table[table["time"].between("2015-01", "2015-04")].to_csv(files[-1], index=False)
    span = ["--from", "2015-03-16", "--to", "2015-03-21"]

    worker = daemons("--broker", broker.url, "--product", "electrons")
    assert cli("replay", *files, *span, "--broker", broker.url).status == 0
    assert cli("hindcast", "electrons", *files, *span, "--out", tmp_path / "h.csv").status == 0
    expected = {
        (row.series, row.site, row.issued, row.start): row[5:]
        for row in pd.read_csv(tmp_path / "h.csv").itertuples(index=False)
    }
    assert len(expected) > 9 * 115 * 72

    last = "2015-03-20T23:00:00Z"
    eventually(lambda: [each["issued"] for each in worker.get("/v1/forecasts")] == [last] * 9)
    streamed = cli("tail", "electrons", "--broker", broker.url, "--no-follow").messages
    assert rows_of(streamed) == expected


def test_stations_at_many_cadences_on_two_workers_get_the_embedded_forecasts(
    broker, daemons, cli, tmp_path
):
    files = []
    for number, period_s in enumerate([30, 60, 300, 600, 900, 3600, 7200, 300]):
        seconds = np.arange(0, 4 * DAY, period_s)
        simulated = 20 + number + 12 * np.sin(2 * np.pi * seconds / DAY + number)
        times = format_times(parse_time("2023-03-01") + seconds)
        place = {"site": f"s{number}", "lat": 10 * number - 30, "lon": 40 * number}
        files.append(tmp_path / f"simulated-{number}.csv")
        pd.DataFrame({"time": times, **place, "vtec": simulated.round(2)}).to_csv(
            files[-1], index=False
        )
    replay = ["replay", *files, "--from", "2023-03-04T22:00"]

    assert cli(*replay, "--url", daemons("--product", "vtec").url).status == 0
    tail = ["tail", "vtec", "--no-follow"]
    embedded = cli(*tail, "--data-dir", tmp_path / "swxcast-data").messages
    assert Counter(each["site"] for each in embedded) == {
        f"s{number}": count for number, count in enumerate([241, 121, 25, 13, 9, 3, 2, 25])
    }

    workers = [daemons("--broker", broker.url, "--product", "vtec") for _ in "ab"]
    workers[0].wait_ready()
    assert cli(*replay, "--broker", broker.url).status == 0
    for worker in workers:
        eventually(
            lambda worker=worker: (
                [f["issued"] for f in worker.get("/v1/forecasts")] == ["2023-03-05T00:00:00Z"] * 8
            )
        )
        assert 0 < len(worker.get("/v1/windows")) < 8

    streamed = cli(*tail, "--broker", broker.url).messages
    assert {f["id"]: essence(f) for f in streamed} == {f["id"]: essence(f) for f in embedded}
