// Reads the daemon's lists, and reads them again whenever its events say that something changed.

import { Card } from "./card.js";
import { badge, duration, element, get, seconds, table, utc } from "./dom.js";

const LEAST_PAUSE_MS = 700;
const SILENCE_MS = 15000;
const RECONNECT_MS = 3000;
const MOST_ALERTS = 50;
const SEVERITIES = ["critical", "warning", "info"];
const UNREAL = {
  simulated: "SIMULATED DATA: nothing marked so is a real forecast.",
  replay: "REPLAY: forecasts marked so are of past data.",
};

const byId = (id) => document.getElementById(id);
const cards = new Map();

function showAlerts(alerts) {
  alerts.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  const items = alerts.slice(0, MOST_ALERTS).map((alert) => {
    const since = element("span", "none", ` Since ${utc(seconds(alert.raised))} UTC.`);
    return element("li", alert.severity, badge(alert.severity), alert.message, since);
  });
  const more = alerts.length - items.length;
  if (more || !alerts.length) items.push(element("li", "none", more ? `And ${more} more.` : "None."));
  byId("alerts").replaceChildren(...items);
}

function showFeeds(feeds, now) {
  const rows = feeds
    .filter((feed) => feed.state !== "off" && feed.state !== "idle")
    .map((feed) => [
      feed.name,
      badge(feed.state),
      feed.newest ? duration(now - seconds(feed.newest)) : "–",
      feed.state === "ok" ? "" : (feed.last_error ?? ""),
    ]);
  const headings = ["Feed", "State", "Age of newest sample", "Last error"];
  byId("feeds").replaceChildren(rows.length ? table(headings, rows) : element("p", "none", "No feed is polled."));
}

async function refresh() {
  const [overview, alerts, feeds] = await Promise.all(["v1/overview", "v1/alerts", "v1/feeds"].map((p) => get(p)));
  for (const { product } of overview.products) {
    if (!cards.has(product)) {
      cards.set(product, new Card(product, wantRefresh));
      byId("cards").append(cards.get(product).node);
    }
  }
  const modes = await Promise.all(overview.products.map((each) => cards.get(each.product).show(each)));
  const unreal = Object.keys(UNREAL).filter((mode) => modes.includes(mode));
  byId("unreal").textContent = unreal.map((mode) => UNREAL[mode]).join(" ");
  byId("unreal").hidden = !unreal.length;
  byId("clock").textContent = `Checked ${utc(seconds(overview.now))}.`;
  showAlerts(alerts);
  showFeeds(feeds, seconds(overview.now));
}

function setOffline(offline) {
  byId("offline").hidden = !offline;
  document.body.classList.toggle("offline", offline);
}

let wanted = false;
let refreshing = false;
let lastRefresh = Date.now();

async function wantRefresh() {
  wanted = true;
  if (refreshing) return;
  refreshing = true;
  while (wanted) {
    wanted = false;
    try {
      await refresh();
      lastRefresh = Date.now();
      setOffline(false);
    } catch {
      setOffline(true);
    }
    await new Promise((resolve) => setTimeout(resolve, LEAST_PAUSE_MS));
  }
  refreshing = false;
}

function listen() {
  const events = new EventSource("v1/events?brief=true");
  for (const kind of ["heartbeat", "forecast", "alert", "score", "status"]) {
    events.addEventListener(kind, wantRefresh);
  }
  // A browser gives up for good on an answer like 503, so reconnecting is done here.
  events.onerror = () => {
    events.close();
    setOffline(true);
    setTimeout(listen, RECONNECT_MS);
  };
}

// A connection can hang without failing. Heartbeats come every few seconds.
setInterval(() => Date.now() - lastRefresh > SILENCE_MS && setOffline(true), 1000);
listen();
wantRefresh();
