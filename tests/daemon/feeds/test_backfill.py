"""Cold starts, gaps, precedence and CelesTrak's policy."""

import asyncio
import json
import re

import pytest

from swxcast.schemas.times import DAY, HOUR, MINUTE
from tests.support import feed_bodies as bodies
from tests.support.feed_bodies import FRAMES, START
from tests.support.feed_server import Reply, path_of


async def test_celestrak_goes_first_then_only_fills_deep_gaps(rig, server):
    server.serve("celestrak", bodies.celestrak([100] * 600))
    server.serve("kp", bodies.kp(3, start=START - DAY))
    await rig.start("celestrak", "kp")
    sent = await rig.poll()
    assert server.requests == [path_of("celestrak"), path_of("kp")]
    assert 400 <= len(sent["f107"]) < 600
    assert (set(sent["f107"].values()), sent["kp"][-DAY]) == ({100}, 3)
    assert len(sent["kp"]) >= 120 * 8

    await rig.poll(DAY)
    assert rig.report("celestrak").state == "idle"

    server.serve("celestrak", bodies.celestrak([100] * 610, START + 10 * DAY))
    server.serve("kp", bodies.kp(4, start=START + 9 * DAY))
    sent = await rig.poll(9 * DAY)
    assert sorted(sent["kp"]) == list(range(0, 10 * DAY, 3 * HOUR))
    await rig.poll(DAY)
    assert server.hits("celestrak") == 2


@pytest.mark.parametrize("status", [301, 403, 500])
async def test_celestrak_stops_until_a_person_acts(rig, server, status):
    server.serve("celestrak", Reply(status=status, headers={"Location": "/moved"}))
    await rig.start("celestrak")
    await rig.poll()
    await rig.start("celestrak")
    await rig.poll(30 * DAY)
    assert (len(server.requests), rig.report("celestrak").state) == (1, "stopped")

    server.serve("celestrak", bodies.celestrak([100]))
    code = re.search(r'resume = "(.+)"', rig.report("celestrak").last_error)[1]
    await rig.start("celestrak", celestrak__resume=code)
    assert "f107" in await rig.poll()


async def test_restart_during_a_download_does_not_ask_celestrak_again(rig, server):
    server.serve("celestrak", Reply(stall=True))
    await rig.start("celestrak")
    await rig.pollers.wake()
    while not server.requests:  # noqa: ASYNC110 (the server is a thread)
        await asyncio.sleep(0.01)

    server.serve("celestrak", bodies.celestrak([100]))
    await rig.start("celestrak", celestrak__timeout_s=99)
    assert await rig.poll(3 * HOUR - MINUTE) == {}
    assert "f107" in await rig.poll(HOUR)


async def test_missing_backfill_file_leaves_what_there_is_and_is_made_up_later(rig, server):
    server.serve("wind", bodies.propagated(range(100, 160)))
    await rig.start("wind")
    assert len((await rig.poll())["sw_speed"]) == 60

    server.serve("wind.backfill_url", bodies.propagated(range(160)))
    assert len((await rig.poll(5 * MINUTE))["sw_speed"]) == 100
    await rig.poll(20 * MINUTE)
    assert server.hits("wind.backfill_url") == 2

    server.serve("wind", bodies.propagated(range(300, 360)))
    server.serve("wind.backfill_url", bodies.propagated(range(360)))
    await rig.poll(5 * MINUTE)
    assert len((await rig.poll())["sw_speed"]) == 140


async def test_realtime_wind_only_fills_and_never_flaps(rig, server):
    def speeds(sent):
        return {time // MINUTE: value for time, value in sent.get("sw_speed", {}).items()}

    server.serve("wind", bodies.propagated([m for m in range(40, 100) if m != 70]))
    server.serve("realtime_wind", bodies.realtime_plasma(60, 500))
    server.serve("realtime_wind.mag_url", bodies.realtime_field(60))
    await rig.start("wind", "realtime_wind")
    assert [minute for minute, v in speeds(await rig.poll()).items() if v == 500] == [70]

    server.serve("realtime_wind", bodies.realtime_plasma(100, 500))
    assert speeds(await rig.poll(HOUR)) == dict.fromkeys(range(100, 143), 500)

    server.serve("wind", bodies.propagated(range(90, 150)))
    assert speeds(await rig.poll(HOUR)) == dict.fromkeys(range(100, 150), 400)
    assert await rig.poll(HOUR) == {}


async def test_past_frames_come_hourly_and_newest_first_within_the_budget(rig, server):
    index = []
    for tag in range(START + 5 * MINUTE, START + 10 * HOUR, 10 * MINUTE):
        frame = bodies.frame(tag, {(1.25, 2.5): 20})
        server.serve(f"{FRAMES}/{tag}.geojson", frame)
        index += bodies.rows("url", [f"/{FRAMES}/{tag}.geojson"], 0, tag)
    server.serve("glotec", index)
    server.serve(f"{FRAMES}/{START + 7 * HOUR + 55 * MINUTE}.geojson", Reply(status=404))

    budget = 3 * len(json.dumps(frame))
    await rig.start("glotec", glotec__sites="a=1.25,2.5", glotec__backfill_bytes=budget)
    minutes = [time // MINUTE for time in (await rig.poll())["vtec"]]
    assert minutes == [590, 580, 570, 560, 550, 540, 530, 410, 350]

    server.requests.clear()
    assert await rig.poll(10 * MINUTE) == {}
    assert server.requests == [path_of("glotec")]
