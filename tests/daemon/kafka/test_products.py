"""The shipped products, streamed through Apache Kafka."""

import pandas as pd

from swxcast.schemas.messages import QUANTILE_NAMES
from tests.support.processes import eventually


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
