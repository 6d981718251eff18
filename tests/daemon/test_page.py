"""The page in Chromium, and the demo behind it."""

from ops.daemons import eventually
from swxcast.models.registry import PRODUCTS
from swxcast.schemas.times import DAY, HOUR
from tests.support.browser import set_width, texts
from tests.support.simulated import observation, samples, simulated_f107


def test_demo_shows_every_product_and_an_alert_and_says_simulated(browser, daemons):
    demo = daemons("--hour", 0.3, demo=True, environment={"SWXCAST_BROKER": "kafka://127.0.0.1:1"})
    set_width(browser, 1400)
    browser.get(demo.url)
    eventually(lambda: len(texts(browser, ".card canvas")) == len(PRODUCTS))
    issued = texts(browser, "[data-product=vtec] .issued")
    eventually(lambda: texts(browser, "[data-product=vtec] .issued") != issued)
    eventually(lambda: "geomagnetic storm" in "".join(texts(browser, "#alerts li")))

    assert texts(browser, "#unreal:not([hidden])")[0].startswith("SIMULATED")
    assert texts(browser, ".card .badge.simulated") == ["SIMULATED"] * len(PRODUCTS)
    assert "In 90 % band" in texts(browser, "[data-product=vtec] .skill")[0]
    assert browser.get_log("browser") == []
    for path in ("forecasts", "alerts", "scores", "status", "measurements", "windows"):
        assert {each["mode"] for each in demo.get(f"/v1/{path}")} == {"simulated"}

    set_width(browser, 360)
    eventually(lambda: browser.execute_script("return document.documentElement.scrollWidth") <= 360)
    assert demo.stop() == 0
    assert "Traceback" not in demo.log
    eventually(lambda: texts(browser, "#offline:not([hidden])"))


def test_waiting_degraded_and_stale_are_shown_and_a_site_name_stays_text(browser, daemons):
    daemon, site = daemons("--clock", "data"), "<img src=x onerror=alert(1)>"
    browser.get(daemon.url)

    def card():
        return "".join(texts(browser, "[data-product=f107]"))

    eventually(lambda: "WAITING" in card() and "needs f107, has none" in card())
    daemon.post(observation(simulated_f107(days=40)))
    eventually(lambda: "DEGRADED" in card() and "issued 2023-06-01 00:00 UTC" in card())
    daemon.post(
        observation(samples("vtec", "2023-06-01", HOUR, [20] * (4 * DAY // HOUR), site, (1, 2)))
    )
    eventually(lambda: "STALE" in card() and "is stale" in texts(browser, "#alerts")[0])

    assert site in eventually(lambda: texts(browser, "[data-product=vtec] .issued")[0])
    assert texts(browser, "img, #unreal:not([hidden])") == []
