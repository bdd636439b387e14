// Which tab is shown and which flight is open, the keyboard, and the start.
const state = { tab: "queues", queue: "flying", target: null, place: -1 };
const hasLists = Boolean($("#queues"));
const targetOf = ({ dataset }) => ({ flight: dataset.flight, key: dataset.finding, span: dataset.span });

// Only the report has an address of its own, by which the browser's Back button works.
function go({ tab = state.tab, target = null }, isNew = true) {
  target = target && { flight: target.flight, key: target.key, span: target.span };
  const queue = index.findings.find(({ key }) => key === target?.key)?.queue ?? state.queue;
  const isOtherTab = tab !== state.tab || !$("[role=tab][aria-selected]");
  Object.assign(state, { tab, queue, target });
  if (isNew && !isLive) history.pushState(null, "", `#${new URLSearchParams(Object.entries({ tab, ...target }).filter(([, x]) => x))}`);
  Object.assign(document.body.dataset, { tab, queue });
  document.body.classList.toggle("open", Boolean(target));
  for (const own of $$("[role=tab]")) own.setAttribute("aria-selected", own.value === tab);
  for (const panel of $$("#lists > section")) panel.hidden = panel.id !== tab;
  if (hasLists && isOtherTab) drawLists();
  highlight()?.scrollIntoView({ block: "nearest" });
  state.place = items().findIndex(isOpen);
  if (target) drawFlight(target);
}

function goToTheAddress() {
  const { tab, ...target } = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  const isKnown = rowOf.has(target.flight) || packOf.has(target.flight);
  const isListed = (own) => own.key === target.key && (own.flight ?? own.id) === target.flight;
  if (!index.findings.some(isListed) && !index.flights.some(isListed)) delete target.key; // of an earlier run
  const known = $$("[role=tab]").some((own) => own.value === tab) ? tab : "queues";
  go({ tab: known, target: isKnown ? target : index.first ? { flight: index.first } : null }, false);
}

const close = () => go({ target: hasLists ? null : { flight: index.first } });
const items = () => $$(state.tab === "queues" ? `#queue-${state.queue} a.item` : "#flights:not([hidden]) a.item").filter((a) => !a.closest("details:not([open])"));
const isOpen = ({ dataset }) => dataset.flight === state.target?.flight && (!dataset.finding || dataset.finding === state.target.key);

function highlight() {
  $$("#lists .current").forEach((own) => own.classList.remove("current"));
  const own = items().find(isOpen)?.closest("li, tr");
  own?.classList.add("current");
  return own;
}

// Once a verdict has moved what is open, the next is the first that has no verdict.
function step(by) {
  const all = items();
  const place = all.findIndex(isOpen);
  const isFresh = (a) => !isOpen(a) && !markOf(a.dataset.finding ?? rowOf.get(a.dataset.flight).key)[0];
  const next = (place !== state.place && by > 0 && all.find(isFresh)) || all[place < 0 ? 0 : place + by];
  if (next) go({ target: targetOf(next) });
}

function toQueue(queue, isOpening) {
  state.queue = queue;
  go({ tab: "queues" }, !isOpening);
  if (isOpening) step(1);
}

const judge = (verdict) => state.target && $(`#flight .mark [value=${verdict}]`)?.click();
const KEYS = {
  j: () => step(1),
  k: () => step(-1),
  ...Object.fromEntries(QUEUES.map((queue, n) => [n + 1, () => hasLists && toQueue(queue, true)])),
  o: () => $("summary", highlight()?.closest("li.kind") ?? h("p"))?.click(),
  e: () => judge("event"),
  n: () => judge("nominal"),
  c: () => $("#flight textarea")?.focus(),
  s: () => index.store && saveVerdicts(),
  "/": () => {
    if (hasLists && !$("#filters").offsetParent) go({ tab: "queues" });
    $("#filters [name=text]")?.focus();
  },
  "?": () => $("#keys").togglePopover(),
  Escape: close,
};
const VIEWER_KEYS = {
  "+": () => viewer.zoom(0.5),
  "=": () => viewer.zoom(0.5),
  "-": () => viewer.zoom(2),
  ArrowLeft: () => viewer.pan(-0.3),
  ArrowRight: () => viewer.pan(0.3),
  ",": () => viewer.point(viewer.row - 1),
  ".": () => viewer.point(viewer.row + 1),
  f: () => viewer.home(),
  w: () => viewer.show(viewer.whole),
  h: () => viewer.toggleHeight(),
  a: () => viewer.search.focus(),
  d: () => viewer.save(),
};

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || (event.key !== "?" && $("#keys:popover-open"))) return;
  if (event.target.matches("textarea, input:not([type=checkbox])") || (event.target.matches("select") && event.key.length > 1)) {
    if (event.key === "Escape" || (event.key === "Enter" && event.target.form)) {
      event.preventDefault();
      event.target.blur();
    }
    return;
  }
  const act = KEYS[event.key] ?? (state.target && viewer && VIEWER_KEYS[event.key]);
  if (!act) return;
  event.preventDefault();
  act();
});

addEventListener("click", (event) => {
  const { target } = event;
  const link = target.closest("a[data-flight]") ?? (!target.closest("button") && target.closest("#ranking tr")?.querySelector("a"));
  if (link) {
    event.preventDefault();
    go({ target: targetOf(link) });
  } else if (target.matches("[role=tab]")) go({ tab: target.value });
  else if (target.matches("[data-to-queue]")) toQueue(target.dataset.toQueue, Boolean(state.target));
});

if (hasLists) {
  offerFilters();
  $("#filters").addEventListener("input", drawLists);
  $("#filters").addEventListener("reset", () => setTimeout(drawLists));
  $("#filters").addEventListener("submit", (event) => event.preventDefault());
  $("#detectors").addEventListener("input", drawLists);
}
addEventListener("popstate", goToTheAddress);
goToTheAddress();
if (index.store) {
  $("#save").addEventListener("click", saveVerdicts);
  addEventListener("storage", recallMarks);
  recallMarks();
  if (!isLive) keepMarks(); // without those that have reached the file
}
if (isLive) {
  // The file may have moved on since this page was made, and marks may have outlived a kernel.
  ask("order").then((answer) => {
    filed = byKey(answer.given);
    recallMarks();
    reorder(answer);
    sendMarks();
  }, (error) => {
    trouble = error.message;
    drawMarks();
  });
}
