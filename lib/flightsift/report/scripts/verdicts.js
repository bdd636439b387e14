// The page comes with the verdicts that it was ranked by. The browser keeps only changes to those,
// until they are in the file. A mark is a verdict and a note. Its key is a flight's id or, for a
// finding, its id, queue, start and kind, joined by tabs. A change has the new `mark`, the one in
// the file that it goes `over`, and the last that this browser `sent` to the file.
const byKey = (given) => new Map(given.map(([key, ...mark]) => [key, mark]));
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
let filed = byKey(index.given);
let changes = new Map();
let outdated = new Map();
let isKept = true;
let isSending = false;
let trouble = "";

const asFiled = (key) => filed.get(key) ?? ["", ""];
const markOf = (key) => changes.get(key)?.mark ?? asFiled(key);
const marks = () =>
  [...new Set([...filed.keys(), ...changes.keys()])]
    .map((key) => [key, ...markOf(key)])
    .filter(([, verdict, note]) => verdict || note);

function recallMarks() {
  try {
    const stored = JSON.parse(localStorage.getItem(index.store) ?? "[]");
    [changes, outdated] = [new Map(), new Map()];
    for (const [name, change] of stored) {
      const key = rowOf.get(name)?.key ?? name; // a mark on a flight is one on its strongest finding
      const over = asFiled(key);
      if (same(over, change.mark)) continue;
      // Someone else's edit to the file wins. The change is kept, for other pages of this fleet.
      if (same(over, change.over) || same(over, change.sent)) changes.set(key, { ...change, over });
      else outdated.set(key, change);
    }
  } catch {
    isKept = false;
  }
  drawMarks();
}

function keepMarks() {
  try {
    localStorage.setItem(index.store, JSON.stringify([...outdated, ...changes]));
  } catch {
    isKept = false;
  }
  drawMarks();
}

function changeMark(key, mark) {
  changes.set(key, { over: asFiled(key), ...changes.get(key), mark });
  outdated.delete(key);
  keepMarks();
  sendMarks();
}

function toggleVerdict(key, verdict) {
  const [now, note] = markOf(key);
  changeMark(key, [now === verdict ? "" : verdict, note]);
}

// In a notebook, each change goes to the kernel in turn, which saves it and ranks again.
async function sendMarks() {
  if (!isLive || isSending) return;
  [isSending, trouble] = [true, ""];
  try {
    while (changes.size) {
      const [[key, change]] = changes;
      change.sent = change.mark;
      const answer = await ask("mark", key, change.mark, change.over);
      filed = byKey(answer.given);
      if (changes.get(key) === change || answer.said) changes.delete(key);
      else if (changes.has(key)) changes.get(key).over = asFiled(key);
      trouble = answer.said ?? trouble;
      if (answer.said) $("textarea:focus")?.blur(); // or the next letter would replace their note
      reorder(answer);
      keepMarks();
    }
  } catch (error) {
    trouble = `${error.message}. Mend that, and the next mark saves them all.`;
  }
  isSending = false;
  drawMarks();
}

function markButtons(key, withNote = false) {
  const own = (verdict, text, sign) =>
    button(withNote ? text : sign, () => toggleVerdict(key, verdict), {
      value: verdict,
      "aria-label": text,
      "aria-pressed": String(markOf(key)[0] === verdict),
      title: `${text} (${verdict[0]})`,
    });
  const oninput = ({ target }) => changeMark(key, [markOf(key)[0], target.value]);
  const note = withNote && h("textarea", { rows: 1, maxlength: 10_000, placeholder: "Note", "aria-label": "Note", oninput }, markOf(key)[1]);
  return h(withNote ? "div.mark" : "span.mark", { "data-key": key }, own("event", "Event", "!"), own("nominal", "Nominal", "✓"), note);
}

function drawMarks() {
  for (const holder of $$(".mark")) {
    const [verdict, note] = markOf(holder.dataset.key);
    for (const own of $$("button", holder)) own.setAttribute("aria-pressed", own.value === verdict);
    const box = $("textarea", holder);
    if (box && box !== document.activeElement) box.value = note;
  }
  const marked = `${marks().filter(([, verdict]) => verdict).length} marked.`;
  const where = isKept ? "this browser keeps them" : "press Save verdicts before you leave";
  let said = isKept ? marked : `${marked} This browser will forget them: save before you leave.`;
  if (isLive && changes.size) said = `${marked} ${changes.size} not yet saved by the kernel: ${where}.`;
  else if (isLive) said = `${marked} ${filed.size ? "Saved in" : "Verdicts will go to"} ${index.file.split(/[\\/]/).pop()}.`;
  if (hasLists && outdated.size) said += ` The file has overruled ${outdated.size} of this browser's marks.`;
  fill($("#marked"), said, trouble && h("b.trouble", {}, ` ${trouble}`));
}

function saveVerdicts() {
  const rows = marks().map(([key, verdict, note]) => {
    const [, flight = key, ...finding] = /^(.*)\t(.*)\t(.*)\t(.*)$/s.exec(key) ?? [];
    return [flight, verdict, note, ...(finding.length ? finding : ["", "", ""])];
  });
  saveCsv("verdicts.csv", [["flight", "verdict", "note", "queue", "start_s", "kind"], ...rows]);
  for (const change of changes.values()) change.sent = change.mark;
  keepMarks();
}
