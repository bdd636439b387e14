const table = document.getElementById("ranking");
const rows = [...table.tBodies[0].rows];
const headings = [...table.tHead.rows[0].cells];

function sortBy(heading) {
  const column = heading.cellIndex;
  const numeric = heading.classList.contains("number");
  const isScore = heading.classList.contains("score");
  const sorted = heading.getAttribute("aria-sort");
  const ascending = sorted ? sorted === "descending" : !isScore;
  const compare = numeric
    ? (a, b) => parseFloat(a) - parseFloat(b)
    : new Intl.Collator(undefined, { numeric: true }).compare;
  const cells = rows.map((row) => [row.cells[column].textContent, row]);
  // Blank cells go last either way.
  cells.sort(([a], [b]) => (a && b ? compare(a, b) * (ascending ? 1 : -1) : !a - !b));
  table.tBodies[0].replaceChildren(...cells.map(([, row]) => row));
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}

function show(hash) {
  const flight = /^#(rank|flying|aircraft|recorder)-\d+$/.test(hash) && document.querySelector(hash);
  if (!flight) return;
  document.querySelectorAll("article").forEach((other) => (other.hidden = other !== flight));
  rows.forEach((row) => row.classList.toggle("open", row.querySelector("a")?.hash === hash));
  return flight;
}

function filter() {
  const wanted = document.getElementById("filter").value.trim().toLowerCase();
  const discoveries = document.getElementById("discoveries")?.checked;
  for (const row of rows) {
    const text = [...row.querySelectorAll("td:not(.number, .mark)")].map((cell) => cell.textContent);
    const kept = !discoveries || row.hasAttribute("data-discovery");
    row.hidden = !(kept && text.join(" ").toLowerCase().includes(wanted));
  }
}

function showLinked() {
  show(location.hash)?.scrollIntoView({ block: "nearest" });
}

headings[0].setAttribute("aria-sort", "ascending");
for (const heading of headings) {
  heading.querySelector("button")?.addEventListener("click", () => sortBy(heading));
}
table.tBodies[0].addEventListener("click", (event) => {
  const link = event.target.closest("tr").querySelector("a");
  if (link && !event.target.closest(".mark")) location.hash = link.hash;
});
document.querySelector(".bar").addEventListener("input", filter);
window.addEventListener("hashchange", showLinked);
filter();
show("#rank-1");
showLinked();
