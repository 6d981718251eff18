"""Limits on sites and on the windows' memory."""

from swxcast.schemas.times import DAY, HOUR, parse_time
from swxcast.stream_processors.capacity import Limits
from swxcast.stream_processors.policy import Policy
from tests.support.simulated import samples
from tests.support.toy import Bench

START = parse_time("2023-03-01")
NOON = START + 12 * HOUR


def station(name, start=START, hours=12, period_s=HOUR):
    return samples("vtec", start, period_s, [10] * hours, name, (1.0, 2.0))


def limited(sites=3, window_bytes=10**9):
    return Bench(policy=Policy(verify=True, stale_alerts=True, limits=Limits(sites, window_bytes)))


def test_flood_of_names_is_one_rejection_leaves_no_state_and_stops_nobody():
    bench = limited()
    bench.send(station("a"), station("b", hours=1), station("c", hours=1), now=NOON)
    bench.restart()
    before = dict(bench.windows), dict(bench.latest)

    bench.send(*(station(f"junk-{n}") for n in range(1000)), now=NOON)
    (rejection,) = bench.on("swx.rejected")
    assert (rejection["kind"], rejection["count"]) == ("limit", 12_000)
    assert "new site 'junk-0'" in rejection["cause"]
    assert (bench.windows, bench.latest) == before
    assert len(bench.engine._windows["live"]._layers) == 3

    wind = samples("sw_speed", NOON, HOUR, [400])
    (forecast,) = bench.send(wind, station("a", NOON, 1), now=NOON + HOUR)
    assert (forecast["site"], forecast["values"][0]) == ("a", 14)


def test_silent_sites_give_way_only_when_room_is_needed_and_those_without_a_forecast_first():
    bench = limited(sites=2)
    bench.send(station("old"), station("junk", hours=1), now=NOON)

    def sites():
        stored = [key for key in (*bench.windows, *bench.latest) if "/alert/" not in key]
        return {key.rpartition("/")[2] for key in stored}

    bench.tick(NOON + 2 * DAY)
    assert sites() == {"old", "junk"}
    bench.send(station("new", START + 2 * DAY), now=NOON + 2 * DAY)
    assert sites() == {"old", "new"}

    bench.send(station("newer", START + 16 * DAY), now=NOON + 16 * DAY)
    assert sites() == {"new", "newer"}
    assert [a["state"] for a in bench.on("swx.alerts") if a["site"] == "old"] == [
        "raised",
        "cleared",
    ]
    assert bench.on("swx.rejected") == []


def test_window_is_counted_at_its_full_size_from_its_first_sample():
    bench = limited(sites=100, window_bytes=1_000_000)
    bench.send(station("fine", hours=1, period_s=1), station("coarse"), now=NOON)
    assert "window of 26.0 MB at 'fine'" in bench.on("swx.rejected")[0]["cause"]
    assert [each["site"] for each in bench.standing()] == ["coarse"]
