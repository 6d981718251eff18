// Everything from the daemon goes into the page as text, never as markup.

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export const badge = (state) => element("span", `badge ${state}`, state);

export function table(headings, rows) {
  const row = (cells, tag) => element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
  return element("table", "", row(headings, "th"), ...rows.map((cells) => row(cells, "td")));
}

export async function get(path, filters = {}) {
  const response = await fetch(`${path}?${new URLSearchParams(filters)}`);
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}

export const seconds = (time) => Date.parse(time) / 1000;

export const utc = (time) => new Date(time * 1000).toISOString().slice(0, 16).replace("T", " ");

export function duration(span) {
  if (span < 0) return `${duration(-span)} ahead`;
  if (span < 3600) return `${Math.round(span / 60)} min`;
  return span <= 72 * 3600 ? `${Math.round(span / 3600)} h` : `${Math.round(span / 86400)} d`;
}

export function number(value) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  return size >= 1e5 ? value.toExponential(1) : String(Number(value.toPrecision(size < 1 ? 2 : 3)));
}
