// The page comes with the verdicts that it was ranked by. The browser keeps only changes to those.
// A mark is on a flight's id or, for a finding, on its id, queue, start and kind, joined by tabs.
const { key, given } = JSON.parse(document.getElementById("verdicts").textContent);
const filed = new Map(given.map(([flight, ...mark]) => [flight, mark]));
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const asFiled = (flight) => filed.get(flight) ?? ["", ""];
let changes = new Map();
let kept = true;

function recall() {
  try {
    // A change is dropped once the file has moved on, so that an edit to the file wins.
    const stored = JSON.parse(localStorage.getItem(key) ?? "[]");
    changes = new Map(stored.filter(([flight, { over }]) => same(over, asFiled(flight))));
  } catch {
    kept = false;
  }
  document.querySelectorAll("[data-flight]").forEach(draw);
  count();
}

const markOf = (flight) => changes.get(flight)?.mark ?? asFiled(flight);
const marks = () =>
  [...new Set([...filed.keys(), ...changes.keys()])]
    .map((flight) => [flight, ...markOf(flight)])
    .filter(([, verdict, note]) => verdict || note);

function draw(holder) {
  const [verdict, note] = markOf(holder.dataset.flight);
  for (const button of holder.querySelectorAll("button")) {
    button.setAttribute("aria-pressed", button.value === verdict);
  }
  const box = holder.querySelector("textarea");
  if (box && box.value !== note) box.value = note;
}

function count() {
  const judged = marks().filter(([, verdict]) => verdict).length;
  const warning = kept ? "" : " This browser will forget them: save before you leave.";
  document.getElementById("marked").textContent = `${judged} marked.${warning}`;
}

function change(flight, mark) {
  changes.set(flight, { mark, over: asFiled(flight) });
  try {
    localStorage.setItem(key, JSON.stringify([...changes]));
  } catch {
    kept = false;
  }
  document.querySelectorAll(`[data-flight="${CSS.escape(flight)}"]`).forEach(draw);
  count();
}

function save() {
  // The apostrophe keeps a spreadsheet from running a cell, and flightsift takes it off again.
  const cell = (text) => `"${text.replace(/^(?=\s*[=+\-@])/, "'").replaceAll('"', '""')}"`;
  const lines = marks().map(([name, verdict, note]) => {
    const [flight, queue = "", start = "", kind = ""] = name.split("\t");
    return [flight, verdict, note, queue, start, kind].map(cell).join(",") + "\n";
  });
  const link = document.createElement("a");
  const parts = ["\ufeff".repeat(/[^\0-\x7f]/.test(lines.join(""))), "flight,verdict,note,queue,start_s,kind\n", ...lines];
  link.href = URL.createObjectURL(new Blob(parts, { type: "text/csv" }));
  link.download = "verdicts.csv";
  link.click();
}

document.addEventListener("click", ({ target }) => {
  const flight = target.closest("[data-flight]")?.dataset.flight;
  if (flight === undefined || target.tagName !== "BUTTON") return;
  const [verdict, note] = markOf(flight);
  change(flight, [target.value === verdict ? "" : target.value, note]);
});
document.addEventListener("input", ({ target }) => {
  const flight = target.closest("[data-flight]")?.dataset.flight;
  if (flight !== undefined) change(flight, [markOf(flight)[0], target.value]);
});
document.getElementById("save").addEventListener("click", save);
window.addEventListener("storage", recall);
recall();
