import json

import pytest

from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers.files import read_content
from swxcast.schemas.readers.source import ReadOptions
from swxcast.schemas.times import DAY, format_time, parse_time


def observation(hour, value, **fields):
    times = [f"2024-01-13T0{hour}:00:00Z"]
    return {"version": 1, "period_s": 3600, "times": times, "values": {"dst": [value]}, **fields}


def lines(*messages):
    return "".join(f"{json.dumps(message)}\n" for message in messages)


def read(text, **options):
    warnings = []
    (part,) = read_content("o", text.encode(), ReadOptions(warn=warnings.append, **options))
    return part.values.tolist(), warnings


def test_lines_list_and_single_message_are_read():
    messages = [observation(1, -5), observation(0, 0), observation(1, -7)]
    assert read(lines(*messages)) == read(json.dumps(messages, indent=2)) == ([0, -7], [])
    assert read(json.dumps(messages[0], indent=2)) == ([-5], [])


def test_bad_value_and_cut_line_cost_only_themselves():
    values, warnings = read(lines(observation(0, 1), observation(1, 9999), observation(2, 3))[:-9])
    assert values == [1]
    assert [each.split(":")[0] for each in warnings] == ["o, line 2", "o, line 3"]


def test_bad_message_is_refused_by_line():
    with pytest.raises(SwxError, match="line 2: dst is global"):
        read(lines(observation(0, 1), observation(1, 1, site="a")))


def test_simulated_observations_are_never_taken_silently():
    simulated = observation(1, 2, mode="simulated")
    assert "simulated, not measured" in read(lines(simulated), simulated=True)[1][0]
    with pytest.raises(SwxError, match="holds simulated observations"):
        read(lines(simulated))
    with pytest.raises(SwxError, match="line 2: a simulated observation among measured"):
        read(lines(observation(0, 1), simulated))


def test_simulated_file_gives_only_forecasts_that_are_marked_so(cli, tmp_path):
    times = [format_time(parse_time("2022-01-01") + day * DAY) for day in range(500)]
    fields = {"period_s": DAY, "times": times, "values": {"f107": [100] * 500}}
    path = tmp_path / "made-up.jsonl"
    path.write_text(lines({"version": 1, "mode": "simulated", **fields}))

    assert len(cli("read", path).out.splitlines()) == 501
    for command in (["forecast"], ["replay"], ["replay", "--mode", "live"]):
        result = cli(*command, path)
        assert (result.status, result.out) == (1, "")
        assert "replay --mode simulated" in result.err

    result = cli("replay", path, "--mode", "simulated", "--product", "f107", "--from", times[-1])
    assert {message["mode"] for message in result.messages} == {"simulated"}
