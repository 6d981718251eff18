"""The embedded daemon when it is killed, when its disk fills, and when its clock jumps."""

import os
import random
import resource
import threading
import time
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path

from ops.daemons import eventually
from swxcast.schemas.times import DAY, HOUR, format_date, parse_time
from tests.support.feed_server import FeedServer, feed_environment
from tests.support.processes import require
from tests.support.simulated import essence, observation, samples, simulated_f107

START = parse_time("2023-06-01")
ARGUMENTS = ("--clock", "data", "--product", "vtec")


def hour(number):
    values = [20 + (number * site) % 11 for site in (1, 2, 3)]
    return [
        observation(samples("vtec", START + number * HOUR, HOUR, [value], f"s{site}", (1, 2)))
        for site, value in enumerate(values)
    ]


def test_kill_9_at_any_point_ends_as_an_unbroken_run(daemons, cli, tmp_path):
    moments, sent = random.Random(8), 0
    for number in range(6):
        daemon = daemons(*ARGUMENTS, ready=number % 4 != 0)
        # Every fourth is killed while it starts, and the first before its database is whole.
        threading.Timer(moments.uniform(0.1, 0.9), daemon.process.kill).start()
        while daemon.process.poll() is None:
            with suppress(OSError, HTTPException, ValueError):
                sent += daemon.request("/v1/observations", hour(sent))[0] == 200

    daemon, unbroken = daemons(*ARGUMENTS), daemons(*ARGUMENTS, "--data-dir", "unbroken")
    for number in range(sent, last := sent + 30):
        daemon.post(hour(number))
    for number in range(last):
        unbroken.post(hour(number))

    def published(folder):
        tail = cli("tail", "vtec", "--data-dir", tmp_path / folder, "--no-follow")
        return list(map(essence, tail.messages))

    assert sent > 8
    assert published("swxcast-data") == published("unbroken")
    assert daemon.get("/v1/scores") == unbroken.get("/v1/scores")


def test_full_disk_is_told_and_nothing_is_lost_when_it_has_room_again(daemons):
    daemon = daemons(*ARGUMENTS)
    daemon.post([each for number in range(30) for each in hour(number)])
    before = daemon.get("/v1/forecasts")

    unlimited = resource.RLIM_INFINITY
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (4096, unlimited))
    status, answer = daemon.request("/v1/observations", hour(30))
    assert (status, "cannot write" in answer["error"], daemon.is_ready()) == (503, True, False)
    assert daemon.get("/v1/forecasts") == before

    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    daemon.wait_ready()
    daemon.post(hour(30))
    daemon.kill()
    forecasts = daemons(*ARGUMENTS).get("/v1/forecasts")
    assert [each["issued"] for each in forecasts] == ["2023-06-02T07:00:00Z"] * 3


def test_clock_that_jumps_a_year_and_back_stops_neither_ticks_nor_polls(daemons, cli, tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    require([] if library else ["libfaketime"], "a clock that jumps")

    def set_clock(offset):
        (tmp_path / "next").write_text(offset)
        os.replace(tmp_path / "next", tmp_path / "clock")

    set_clock("+0")
    with FeedServer() as feeds:
        feeds.serve("kp", [{"time_tag": "2023-01-01T00:00:00", "Kp": 1, "station_count": 8}])
        environment = feed_environment(feeds.url) | {
            "LD_PRELOAD": str(library),
            "FAKETIME_TIMESTAMP_FILE": str(tmp_path / "clock"),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }
        daemon = daemons("--product", "f107", feeds=True, environment=environment)
        today = format_date(time.time())
        daemon.post(observation(simulated_f107(end=today)))
        eventually(lambda: daemon.get("/v1/feeds?name=kp")[0]["last_success"])

        def statuses():
            tail = cli("tail", "f107", "--data-dir", tmp_path / "swxcast-data", "--no-follow")
            return [each["status"] for each in tail.messages]

        set_clock("+365d")
        eventually(lambda: statuses()[-1:] == ["degraded"] and feeds.hits("kp") == 2, 20)
        set_clock("+0")
        eventually(lambda: feeds.hits("kp") == 3 and statuses()[-1] == "nominal", 20)
        assert daemon.get("/v1/alerts?rule=stale-forecast") == []
        set_clock("+5d")
        eventually(lambda: statuses()[-1] == "degraded", 20)

    assert f"the wall clock has jumped by -{365 * DAY} s" in daemon.log
