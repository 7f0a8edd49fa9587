// Tables and charts. Every string becomes a text node: nothing here parses markup.

import { duration } from "./format.js";

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export function bar(share) {
  const node = element("span", "bar");
  node.style.setProperty("--share", `${100 * share}%`);
  return node;
}

// drawTable fills a section. A column is [heading, class, function from a row to the cell's content].
export function drawTable(section, note, rows, columns) {
  const holder = section.querySelector(".scroll");
  const selection = getSelection();
  if (!selection.isCollapsed && holder.contains(selection.anchorNode)) return; // someone is copying a name
  section.querySelector("p").textContent = note;
  const head = element("tr", "", ...columns.map(([heading, style]) => element("th", style, heading)));
  const body = rows.map((row) =>
    element("tr", "", ...columns.map(([, style, cell]) => element("td", style, ...[cell(row)].flat()))));
  holder.replaceChildren(rows.length ? element("table", "", head, ...body) : "");
}

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// roundUp returns the top of an axis whose quarters are round numbers.
export function roundUp(n) {
  const decade = 10 ** Math.floor(Math.log10(n));
  return decade * [1, 2, 4, 6, 8, 10].find((step) => step * decade >= n);
}

// stretches splits [age, value] points where a value is unknown.
function stretches(points) {
  const all = [[]];
  for (const point of points) {
    if (Number.isFinite(point[1])) all.at(-1).push(point);
    else all.push([]);
  }
  return all.filter((stretch) => stretch.length);
}

// drawChart plots each series of [age in seconds, value] points, from span seconds ago to now and from 0 to top.
export function drawChart(section, { span, top, label, series }) {
  const svg = section.querySelector("svg");
  const { width, height } = svg.getBoundingClientRect();
  const left = 14 + 6 * Math.max(label(top).length, label(0.75 * top).length);
  const x = (age) => width - (age / span) * (width - left);
  const y = (value) => 6 + (1 - value / top) * (height - 26);

  const shapes = [];
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    const level = y(share * top);
    shapes.push(shape("line", { x1: left, x2: width, y1: level, y2: level }));
    shapes.push(shape("text", { x: left - 8, y: level + 4, "text-anchor": "end" }, label(share * top)));
  }
  for (const [age, anchor] of [[span, "start"], [span / 2, "middle"], [0, "end"]]) {
    shapes.push(shape("text", { x: x(age), y: height - 2, "text-anchor": anchor }, age ? `${duration(age)} ago` : "now"));
  }
  for (const [style, points] of Object.entries(series)) {
    for (const stretch of stretches(points)) {
      const line = stretch.map(([age, value]) => `${x(age)},${y(value)}`);
      const floor = [stretch.at(-1), stretch[0]].map(([age]) => `${x(age)},${y(0)}`);
      shapes.push(shape("polygon", { class: style, points: [...line, ...floor].join(" ") }));
      // The repeated point makes a lone sample a dot.
      shapes.push(shape("polyline", { class: style, points: [line[0], ...line].join(" ") }));
    }
  }
  svg.replaceChildren(...shapes);
}
