// A fan chart: the measurements, then the forecast inside its 60 % and 90 % bands.

import { number, seconds, utc } from "./dom.js";

const HEIGHT = 230;
const BLUE = "31, 102, 181";
const BANDS = ["q95", "q05", "q80", "q20"];
const KEY = "Black: measured. Blue: forecast, in its 60 % and 90 % bands.";
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

// Each value is drawn at the end of its interval, so the forecast starts at the issue time.
function columns(forecast, measured) {
  const ends = forecast.starts.map((start) => seconds(start) + forecast.period_s);
  const first = measured ? seconds(measured.first_start) + measured.period_s : 0;
  const past = (measured?.values ?? [])
    .map((value, index) => [first + index * measured.step_s, value])
    .filter(([end]) => end < ends[0]);

  const ahead = (values) => [...past.map(() => null), ...values];
  return [
    [...past.map(([end]) => end), ...ends],
    [...past.map(([, value]) => value), ...ends.map(() => null)],
    ahead(forecast.values),
    ...BANDS.map((name) => ahead(forecast.quantiles[name])),
  ];
}

function tick(time) {
  const date = new Date(time * 1000);
  return time % 86400 ? utc(time).slice(11) : `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}`;
}

function describe(data, index, unit) {
  if (index === null || index === undefined) return KEY;
  const [end, measured, value, high, low] = data.map((column) => column[index]);
  const what =
    value === null
      ? `measured ${number(measured)} ${unit}`
      : `${number(value)} ${unit}, 90 % band ${number(low)} to ${number(high)}`;
  return `Interval to ${utc(end)} UTC: ${what}`;
}

export class FanChart {
  constructor(holder, readout) {
    this.holder = holder;
    this.readout = readout;
    new ResizeObserver(() => this.plot?.setSize(this.size())).observe(holder);
  }

  size() {
    return { width: this.holder.clientWidth, height: HEIGHT };
  }

  clear() {
    this.plot?.destroy();
    this.plot = null;
    this.readout.textContent = "";
  }

  draw(forecast, measured) {
    const data = columns(forecast, measured);
    if (this.plot && this.series === forecast.series) return this.plot.setData(data);

    this.clear();
    this.series = forecast.series;
    this.readout.textContent = KEY;
    const logarithmic = forecast.series.startsWith("e_");
    const edge = { stroke: "transparent", points: { show: false } };
    const options = {
      ...this.size(),
      tzDate: (time) => uPlot.tzDate(new Date(time * 1000), "Etc/UTC"),
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: false } },
      scales: { y: { distr: logarithmic ? 3 : 1 } },
      axes: [
        { label: "UTC", labelSize: 14, size: 30, space: 60, values: (_, all) => all.map(tick) },
        {
          label: forecast.unit || forecast.series,
          labelSize: 18,
          size: 54,
          values: (_, all) => all.map((value) => (value === null ? "" : number(value))),
        },
      ],
      series: [
        {},
        { stroke: "black", points: { show: true, size: 3, fill: "black" } },
        { stroke: `rgb(${BLUE})`, width: 2, points: { show: false } },
        ...BANDS.map(() => edge),
      ],
      bands: [
        { series: [3, 4], fill: `rgba(${BLUE}, 0.16)` },
        { series: [5, 6], fill: `rgba(${BLUE}, 0.24)` },
      ],
      hooks: {
        setCursor: [
          (plot) => (this.readout.textContent = describe(plot.data, plot.cursor.idx, forecast.unit)),
        ],
      },
    };
    this.plot = new uPlot(options, data, this.holder);
  }
}
