import json

import pytest

from swxcast.schemas.errors import SwxError
from swxcast.schemas.readers.files import read_content
from swxcast.schemas.readers.source import ReadOptions


def observation(hour, value, **fields):
    times = [f"2024-01-13T0{hour}:00:00Z"]
    return {"version": 1, "period_s": 3600, "times": times, "values": {"dst": [value]}, **fields}


def lines(*messages):
    return "".join(f"{json.dumps(message)}\n" for message in messages)


def read(text):
    warnings = []
    (part,) = read_content("o", text.encode(), ReadOptions(warn=warnings.append))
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
    assert "simulated, not measured" in read(lines(simulated))[1][0]
    with pytest.raises(SwxError, match="line 2: a simulated observation among measured"):
        read(lines(observation(0, 1), simulated))
