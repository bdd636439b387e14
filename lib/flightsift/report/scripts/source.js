// Where the lists and the flights come from: the page itself or, in a notebook, the kernel.
const index = JSON.parse($("#index").textContent);
const isLive = "file" in index;
const rowOf = new Map(index.flights.map((row) => [row.id, row]));
const packs = $$("script.packed");
const packOf = new Map(index.packed.map((id, place) => [id, packs[place]]));
const canOpen = (id) => (isLive ? rowOf.has(id) : packOf.has(id));
const waiting = new Map();

function ask(what, ...given) {
  const number = Math.random();
  parent.postMessage({ ask: what, with: given, number }, "*");
  return new Promise((resolve, reject) => waiting.set(number, { resolve, reject }));
}

addEventListener("message", ({ source, data }) => {
  const own = source === parent && waiting.get(data?.number);
  if (!own) return;
  waiting.delete(data.number);
  if ("error" in data) own.reject(new Error(data.error));
  else own.resolve(data.value);
});

const MOST_KEPT = 20;
const kept = new Map();

async function recordingOf(id) {
  if (!kept.has(id)) {
    kept.set(id, await unpack(isLive ? await ask("flight", id) : packOf.get(id).textContent));
    if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  }
  return kept.get(id);
}

// The command that makes the page of a flight that this one has no room for. By the study beside
// the page, it finds the work that was done on the fleet.
function showCommand(row) {
  const file = index.files?.[row?.file];
  const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`);
  const command = ["flightsift", "show", file, "--flight", row?.id, "--out", "flight.html"];
  const study = location.protocol === "file:" ? decodeURIComponent(new URL("study.yaml", location).pathname) : "study.yaml";
  if (index.inputs?.length) command.push("--study", study, "--fleet", ...index.inputs);
  return file ? command.map(quoted).join(" ") : "";
}
