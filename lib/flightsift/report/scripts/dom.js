// Elements and text. Whatever comes from a file goes through `h` or `plain`, and so stays text.
const $ = (selector, within = document) => within.querySelector(selector);
const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);
const fill = (element, ...children) => element.replaceChildren(...present(children));

// As in h("td.number", { title: "why" }, 12). An attribute that is false or missing is left out.
function h(kind, attributes, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  fill(element, children);
  return element;
}

const button = (text, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, text);
const cells = (...texts) => texts.map((text) => h(typeof text === "number" ? "td.number" : "td", {}, text));

// Plotly reads tags, entities and $TeX$ in its labels.
const plain = (text) => String(text).replace(/[&<>$]/g, (c) => `&#${c.charCodeAt(0)};`);

const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const between = (first, last) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => first + i);
const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
const rounded = (x, digits = 3) => String(Math.abs(x) >= 10 ** digits ? Math.round(x) : +x.toPrecision(digits));
const short = (text, most) => (text.length > most + 2 ? `${text.slice(0, most)}…` : text);
const joined = (...parts) => present(parts).join(" · ");
const words = (name) => name.replaceAll("_", " ");

function saveCsv(name, rows) {
  // The apostrophe keeps a spreadsheet from running a cell, and flightsift takes it off again.
  const quoted = (text) => `"${text.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const cell = (x) => (typeof x === "number" || /^(\w[\w .:()/]*)?$/.test(x) ? x : quoted(x));
  const text = rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
  const file = new Blob(["\ufeff".repeat(/[^\0-\x7f]/.test(text)), text], { type: "text/csv" });
  h("a", { href: URL.createObjectURL(file), download: name }).click();
}

const COLOURS = {
  flight: "#0b5cad",
  band: "rgba(134,142,150,0.25)",
  grey: "#868e96",
  grid: "#eceef1",
  event: "#f59f00",
  alert: "#c92a2a",
  others: ["#e8590c", "#2b8a3e", "#862e9c", "#0c8599", "#c2255c", "#8d6e2f"],
};
const PLOT = { displayModeBar: false, doubleClick: false, showTips: false, showAxisRangeEntryBoxes: false };
const LAYOUT = { showlegend: false, font: { family: "system-ui, sans-serif", size: 11, color: "#495057" } };
// On a touch screen, a drag must still scroll the page.
const DRAG = matchMedia("(pointer: coarse)").matches ? false : "zoom";

// Call `draw` whenever an element that is on the page takes a new width.
function onResize(element, draw) {
  let width = element.clientWidth;
  new ResizeObserver(() => {
    if (element.clientWidth && width !== element.clientWidth) requestAnimationFrame(draw);
    width = element.clientWidth;
  }).observe(element);
}
