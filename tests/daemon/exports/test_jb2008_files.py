"""`swxcast export solfsmy` and `dtcfile`."""

import numpy as np
import pytest

from swxcast.schemas.times import parse_time
from swxcast.schemas.writers.jb2008 import dtcfile_rows, solfsmy_rows
from tests.support.drivers import SET_DELAY_DAYS

DRIVERS = ("f107", "s107", "m107", "y107")


def rows_of(text):
    return [line.split() for line in text.splitlines() if not line.startswith("#")]


def dtc_of(result):
    return np.array([row[3:] for row in rows_of(result.out)], int)


def test_solfsmy_bridges_from_the_last_measured_day_to_the_forecast(export, published):
    result, forecasts = export("solfsmy"), published("jb2008")
    rows = rows_of(result.out)

    assert rows[0][:3] == ["2023", "107", "2460052.0"]
    assert [row[-1] for row in rows] == ["1000"] * SET_DELAY_DAYS + ["0000"] * 27
    assert [line[0] for line in result.out.splitlines()[:5]] == [*"#### "]
    assert forecasts["s107"]["reasons"][0] in result.err
    assert forecasts["s107"]["reasons"][0] in result.out

    numbers = np.array([row[3:11] for row in rows], float)
    for place, name in enumerate(DRIVERS):
        assert numbers[-27:, 2 * place] == pytest.approx(forecasts[name]["values"], abs=0.051)


def test_centred_means_reach_back_into_the_measurements(export, files):
    rows = np.array([row[3:11] for row in rows_of(export("solfsmy").out)], float)
    for place, name in enumerate(DRIVERS[1:], 1):
        measured = np.loadtxt(files[name], delimiter=",", skiprows=1, usecols=1)
        window = [*measured[-40:], *rows[:41, 2 * place]]
        assert rows[0, 2 * place + 1] == pytest.approx(np.mean(window), abs=0.051)


def test_solfsmy_needs_only_f107(export, files):
    for name in DRIVERS[1:]:
        del files[name]
    assert len(rows_of(export("solfsmy").out)) == 230 + 27


def test_high_case_raises_bridged_days_but_no_measurement(export):
    low, high = (
        np.array([row[3:11:2] for row in rows_of(export("solfsmy", "--quantile", q).out)], float)
        for q in (0.1, 0.9)
    )
    assert (low[:SET_DELAY_DAYS, 0] == high[:SET_DELAY_DAYS, 0]).all()
    assert (low[:, 1:] < high[:, 1:]).all()


def test_dst_changes_dtc_only_in_its_storm(export, files):
    with_dst, without = dtc_of(export("dtcfile")), dtc_of(export("dtcfile", "--no-dst"))
    del files["dst"]
    assert (dtc_of(export("dtcfile")) == without).all()

    days = np.flatnonzero((with_dst != without).any(axis=1)) - (len(without) - 45)
    assert days.tolist() == [-4, -3]
    assert with_dst.max() > 250 > without.max()


FRONTS = {
    "solfsmy": lambda start: solfsmy_rows(start, np.full((9, 8), 120.0), np.ones(9, bool)),
    "dtcfile": lambda start: dtcfile_rows(start, np.full((9, 24), 50.0)),
}


@pytest.mark.parametrize("kind", FRONTS)
def test_front_file_goes_first_unchanged(kind, export, tmp_path):
    content = FRONTS[kind](parse_time("2023-04-12")).replace("\n", "\r\n").encode()
    (front := tmp_path / "front.txt").write_bytes(content)
    assert export(kind, "--front", front, out=tmp_path / "out.txt").status == 0

    written = (tmp_path / "out.txt").read_bytes()
    assert written.startswith(content)
    days = [int(line.removeprefix(b"DTC").split()[1]) for line in written.split(b"\r\n")[:-1]]
    assert days == list(range(102, 152 + (27 if kind == "solfsmy" else 45)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FRONTS["dtcfile"](parse_time("2022-01-01")), "the front file ends on 2022-01-09"),
        (FRONTS["dtcfile"](parse_time("2023-04-12"))[:-20], "does not end with a whole row"),
        (FRONTS["solfsmy"](parse_time("2023-04-12")), "does not end with a whole row"),
        ("", "does not end with a whole row"),
    ],
    ids=["old", "cut", "other kind", "empty"],
)
def test_unfit_front_file_is_refused(content, cause, export, tmp_path):
    (tmp_path / "front.txt").write_text(content)
    assert cause in export("dtcfile", "--front", tmp_path / "front.txt").error


def test_predicted_rows_of_the_front_file_stay_unless_dropped(export, tmp_path):
    rows = solfsmy_rows(parse_time("2023-04-12"), np.full((90, 8), 120.0), np.arange(90) < 9)
    (front := tmp_path / "front.txt").write_text(rows)
    result = export("solfsmy", "--front", front)
    assert result.status == 1
    assert "ends in 81 rows that SET predicted, until 2023-07-10; --drop-predicted" in result.err

    written = export("solfsmy", "--front", front, "--drop-predicted").out
    assert written.splitlines()[:9] == rows.splitlines()[:9]
    assert [int(row[1]) for row in rows_of(written)] == list(range(102, 152 + 27))


def test_first_day_that_cannot_be_had_is_never_passed_over_in_silence(export):
    assert (
        "begin on 2023-04-17, and not on 2023-01-01"
        in export("solfsmy", "--from", "2023-01-01").err
    )
    assert "and not on 2000-01-01" in export("cssi-csv", "--from", "2000-01-01").err
    assert "no rows from 2024-01-01 on" in export("cssi-csv", "--from", "2024-01-01").error


def test_high_case_heats_more_through_a_real_storms_recovery(cli, real_data):
    files = [real_data / "history" / name for name in ("kp.csv.gz", "omni.csv.gz")]
    span = "--at", "2023-04-23T21:00", "--from", "2023-04-24", "--out", "-"
    low, high = (
        dtc_of(cli("export", "dtcfile", *files, *span, "--quantile", q))[0] for q in (0.05, 0.95)
    )
    assert (high[-6:] > low[-6:]).all()
    assert high.mean() > low.mean()


@pytest.mark.parametrize(
    "command",
    [
        "density --altitude 400 --out",
        "forecast --plot",
        "replay --out",
        "hindcast f107 --from 2023-01-01 --to 2023-01-02 --out",
    ],
)
def test_no_command_writes_over_its_input(command, cli, files):
    assert "is also an input" in cli(*command.split(), files["kp"], *files.values()).error
