// The three queues, with each kind once, and the ranking of flights. One set of filters serves both.
const MOST_KINDS = 100;
const MORE = 200; // rows are drawn this many at a time
const findingsOf = new Map();
for (const found of index.findings) findingsOf.set(found.flight, [...(findingsOf.get(found.flight) ?? []), found]);
const unfolded = new Set();
let sorting = { by: "rank", sign: 1 };
let rowsDrawn = MORE;

// What can be opened: a flight, at one of its findings or else at its strongest.
const opener = (kind, target, ...children) =>
  h(kind, { href: "#", "data-flight": target.flight, "data-finding": target.key, "data-span": target.span }, children);

function offerFilters() {
  const offer = (name, values, text = (value) => value) => {
    const select = $(`#filters [name=${name}]`);
    select.append(...[...new Set(present(values))].sort().map((value) => h("option", { value: `=${value}` }, text(value))));
    select.parentElement.hidden = select.length < (name === "tail" ? 3 : 2);
  };
  offer("phase", index.findings.map((found) => found.phase), words);
  offer("tail", index.flights.map((row) => row.tail));
  offer("rule", index.flights.map((row) => row.rules ?? []));
  const dates = index.flights.map((row) => row.date.slice(0, 10)).filter(Date.parse).sort();
  for (const input of $$("#filters [type=date]")) {
    Object.assign(input, { min: dates[0] ?? "", max: dates.at(-1) ?? "" });
    input.parentElement.hidden = !dates.length;
  }
}

// Give tests of whether a finding, and a flight, pass the filters.
function filters() {
  const { text, phase, tail, from, to, rule, verdict } = Object.fromEntries(new FormData($("#filters")));
  const wanted = text.trim().toLowerCase().split(/\s+/);
  const says = (...texts) => wanted.every((word) => texts.join(" ").toLowerCase().includes(word));
  const isMarked = (key) => !verdict || `=${markOf(key)[0]}` === verdict;
  const broke = ({ rules }) => ({ none: rules?.length === 0, any: rules?.length > 0 })[rule] ?? rules?.includes(rule.slice(1));
  const fits = (row) =>
    (!tail || `=${row.tail}` === tail) &&
    (!from || row.date >= from) &&
    (!to || (row.date && row.date.slice(0, 10) <= to)) &&
    (!rule || broke(row));
  const finding = (found, row = rowOf.get(found.flight)) =>
    fits(row) && (!phase || `=${found.phase}` === phase) && isMarked(found.key) &&
    says(row.id, row.tail, row.rules, found.kind, found.summary);
  const flight = (row) =>
    (!phase && fits(row) && isMarked(row.key) && says(row.id, row.tail, row.rules, row.channels)) ||
    ((verdict !== "=" || isMarked(row.key)) && (findingsOf.get(row.id) ?? []).some((found) => finding(found, row)));
  const isOn = present([text.trim(), phase, tail, from, to, rule, verdict]).length > 0;
  return { finding, flight, isOn };
}

function badges({ flagged, seen }) {
  return [
    flagged && h("span.badge.high", { title: "It makes its flight anomalous" }, "flagged"),
    seen === "event" && h("span.badge.medium", { title: "A finding of this kind was confirmed" }, "seen before"),
    seen === "nominal" && h("span.badge.low", { title: "A finding of this kind was dismissed" }, "dismissed before"),
  ];
}

function findingItem(found) {
  const { tail, date } = rowOf.get(found.flight);
  const when = found.time ? found.time.slice(0, 16) : joined(date, `${found.start_s} s`);
  return [
    h("p", {}, badges(found), opener("a.item", found, found.summary)),
    h("p.quiet", {}, markButtons(found.key), h("b", { title: "Its score" }, found.score.toFixed(1)), " · ",
      present([short(found.flight, 15), tail, when]).map((text, n) => [n > 0 && " · ", h("span.whole", {}, text)])),
  ];
}

function kindItem([first, ...others]) {
  const rows = [...new Set([first, ...others].map((found) => rowOf.get(found.flight)))];
  const [tails, dates] = ["tail", "date"].map((fact) => [...new Set(present(rows.map((row) => row[fact])))].sort());
  const said = joined(
    `${others.length + 1} of this kind, in ${count(rows.length, "flight")}`,
    tails.slice(0, 4).join(", ") + (tails.length > 4 ? ` and ${tails.length - 4} more` : ""),
    [...new Set([dates[0], dates.at(-1)])].join(" to "),
  );
  const list = h("ol");
  const draw = (most) => fill(list,
    others.slice(0, most).map((found) => h("li", { value: found.rank }, findingItem(found))),
    others.length > most && button("More", () => draw(most + MORE)));
  const ontoggle = ({ target }) => {
    unfolded[target.open ? "add" : "delete"](first.kind);
    if (!target.open || !list.children.length) draw(target.open ? MORE : 0);
  };
  if (unfolded.has(first.kind)) draw(MORE);
  const rest = others.length > 0 && h("details", { open: unfolded.has(first.kind), ontoggle }, h("summary", {}, said), list);
  return h("li.kind", { value: first.rank }, findingItem(first), rest);
}

function drawQueues({ finding, isOn }, most = MOST_KINDS) {
  for (const card of $$("#queues > .card")) {
    const kinds = new Map();
    for (const found of index.findings.filter((own) => `queue-${own.queue}` === card.id && finding(own))) {
      if (!kinds.has(found.kind)) kinds.set(found.kind, []);
      kinds.get(found.kind).push(found);
    }
    $(`[data-to-queue=${card.id.slice(6)}] span`).textContent = kinds.size;
    fill($("ol", card),
      [...kinds.values()].slice(0, most).map(kindItem),
      kinds.size > most && button("More", () => drawQueues(filters(), most + MORE)),
      !kinds.size && h("p.quiet", {}, isOn ? "No finding passes the filters." : "Nothing stands out."));
  }
}

function drawRanking({ flight }) {
  const own = $("#detectors").checked ? index.detectors : [];
  const columns = [
    ["rank", (row) => row.rank],
    ["flight", (row) => row.id],
    ["verdict", (row) => markOf(row.key)[0]],
    ["score", (row) => row.score],
    ...["failed", "tail", "date", "channels"].filter((name) => index.flights.some((row) => row[name])).map((name) => [name, (row) => row[name]]),
    ["rules", (row) => row.rules?.join(", ") ?? "not checked"],
    ...own.map((name, place) => [name, (row) => row.scores[place]]),
  ];
  const isScore = (name) => name === "score" || own.includes(name);
  const value = new Map(columns).get(sorting.by) ?? columns[0][1];
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const isBlank = (x) => !x && x !== 0; // these go last either way
  const rows = index.flights.filter(flight).map((row) => [value(row), row]);
  rows.sort(([a], [b]) => isBlank(a) - isBlank(b) || sorting.sign * (typeof a === "number" ? a - b : compare(a, b)));
  const heading = ([name]) => {
    const sort = () => {
      sorting = { by: name, sign: sorting.by === name ? -sorting.sign : isScore(name) ? -1 : 1 };
      drawLists();
    };
    const order = sorting.by === name && (sorting.sign > 0 ? "ascending" : "descending");
    return h(isScore(name) || name === "rank" ? "th.number" : "th", { "aria-sort": order }, button(name, sort));
  };
  const cell = ([name, of], row) => {
    if (name === "verdict") return h("td", {}, markButtons(row.key));
    if (name !== "flight") return cells(of(row))[0];
    const link = opener(canOpen(row.id) ? "a.item" : "a.item.absent", { flight: row.id }, row.id);
    return h("td.id", { title: row.id }, row.crew && h("span.badge.crew", {}, "crew"), link);
  };
  const more = () => {
    rowsDrawn += 5 * MORE;
    drawLists();
  };
  fill($("#ranking"),
    h("thead", {}, h("tr", {}, columns.map(heading))),
    h("tbody", {}, rows.slice(0, rowsDrawn).map(([, row]) => h("tr", {}, columns.map((column) => cell(column, row))))));
  const left = index.count - index.flights.length;
  fill($("#listed"),
    rows.length > rowsDrawn && [button("More", more), ` ${rowsDrawn.toLocaleString("en")} of `],
    `${count(rows.length, "flight")}. `,
    left > 0 && `Another ${left.toLocaleString("en")} have no finding, and are not listed. `,
    !isLive && packOf.size < index.count &&
      `The page holds the recordings of ${count(packOf.size, "flight")}. Those in grey give a command that opens them.`);
}

function drawLists() {
  const passes = filters();
  $("#filters [type=reset]").hidden = !passes.isOn;
  if (state.tab === "queues") drawQueues(passes);
  if (state.tab === "flights") drawRanking(passes);
  if (state.tab === "trends") drawTrends(passes);
  highlight();
}

// The kernel has ranked again.
function reorder({ findings, flights }) {
  const [places, ranks] = [findings, flights].map((keys) => new Map(keys.map((key, place) => [key, place])));
  index.findings.sort((a, b) => places.get(a.key) - places.get(b.key));
  index.flights.sort((a, b) => ranks.get(a.id) - ranks.get(b.id));
  index.flights.forEach((row, place) => (row.rank = place + 1));
  index.findings.forEach((found, place, all) => (found.rank = all[place - 1]?.queue === found.queue ? all[place - 1].rank + 1 : 1));
  drawLists();
}
