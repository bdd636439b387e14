// One flight's pane: the finding with its verdict, the viewer, and what is known beside it.
const MOST_OF_A_KIND = 5;
const MOST_CHANGES = 5;
let viewer = null;

// The heading and the verdict change at once, so that a mark never goes to the flight before.
async function drawFlight(target) {
  const pane = $("#flight");
  const row = rowOf.get(target.flight);
  const key = target.key ?? row?.key;
  const listed = target.span ? null : findingsOf.get(target.flight)?.find((found) => found.key === key);
  const sentence = h("p.sentence", { hidden: !listed }, listed && [badges(listed), listed.summary]);
  const body = h("div", {}, isLive && h("p.quiet", {}, "Waiting for the kernel. If it has been restarted, run the cell again."));
  const shown = viewer?.names;
  viewer?.stop();
  viewer = null;
  const place = listed ? `${listed.queue[0].toUpperCase()}${listed.queue.slice(1)}` : "Flight";
  pane.setAttribute("aria-busy", true);
  fill(pane,
    h("div.bar", {}, h("h2", { title: target.flight }, `${place}: ${target.flight}`), key && !target.span && markButtons(key, true),
      h("span.steps", {},
        hasLists && [button("◂", () => step(-1), { title: "Previous (k)", "aria-label": "Previous" }), button("Next ▸", () => step(1), { title: "Next (j)" })],
        (hasLists || target.flight !== index.first || target.span) && button("Close", close, { title: "Esc" }))),
    sentence, body);
  pane.scrollTop = 0;
  try {
    const recording = canOpen(target.flight) && (await recordingOf(target.flight));
    if (state.target !== target) return; // another was opened meanwhile
    if (!recording) return fill(body, absent(row));
    const [start_s, end_s] = target.span?.split(",").map(Number) ?? [];
    const finding = target.span
      ? { start_s, end_s, behind: shown, summary: `From ${start_s} s to ${end_s} s.` }
      : (recording.findings.find((own) => own.key === key) ?? recording.findings[0]);
    if (finding && !listed) fill(sentence, finding.kind && h("span.badge.low", {}, "too slight for a queue"), finding.summary);
    sentence.hidden = !finding;
    const own = (viewer = new Viewer(recording, finding?.behind?.length || finding?.kind || target.span ? finding : null, (found) => go({ target: found })));
    fill(body, h("div.beside", {}, own.element, aside(recording, finding ?? {})));
    await own.start();
    await Promise.all($$(".alikes :checked", body).map((box) => box.lay()));
  } catch (error) {
    fill(body, h("p.trouble", {}, `It could not be opened: ${error.message}`));
    console.error(error);
  } finally {
    if (state.target === target) pane.removeAttribute("aria-busy");
  }
}

function absent(row) {
  const command = showCommand(row);
  return h("div.absent", {},
    h("p", {}, "This page has no room for its recording. ", command && "Run this in the folder where flightsift ran, and open flight.html:"),
    command ? h("pre", {}, command) : h("p", {}, "In a notebook, found.explore() opens any flight."));
}

function aside(recording, finding) {
  const others = recording.findings.filter((found) => found !== finding && found.kind);
  const crew = recording.crew.map(({ text, by_id, flights }) => h("blockquote.crew-report", {},
    h("h3", {}, "Crew report ", !by_id && h("span.quiet", {}, "matched by tail and date", flights > 1 && `, which ${flights} flights share`)),
    h("p", {}, text)));
  return h("aside", {},
    h("p.quiet", {}, joined(finding.kind && [finding.kind, `score ${finding.score.toFixed(1)}`], recording.facts.map(([name, value]) => `${words(name)} ${value}`))),
    crew, viewer.track?.element, viewer.finding && changed(recording, finding), alikes(recording, finding), "checked" in recording && brokenRules(recording),
    others.length > 0 && h("section", {}, h("h3", {}, "Also in this flight"),
      others.map((found) => h("p", {}, opener("a", found, `${found.queue}, ${found.start_s} s`), `: ${found.summary}`))),
    recording.warnings.length > 0 && h("details", {}, h("summary", {}, `${count(recording.warnings.length, "warning")} on reading it`),
      recording.warnings.map((text) => h("p", {}, text))),
    finding.detector && detectors(recording, finding));
}

function changed(recording, finding) {
  const changes = changesNear(recording, finding);
  const told = ({ channel, from, row, to }) => h("p", {}, `${recording.start_s + row} s: `,
    button(channel.name, () => viewer.add(channel.name), { class: "link", title: `Draw it. ${words(channel.role)}` }),
    ` ${channel.sample(from)} → ${channel.sample(to)}`);
  return changes.length > 0 && h("section.changed", {}, h("h3", {}, "Switches and settings that changed"), changes.slice(0, MOST_CHANGES).map(told),
    changes.length > MOST_CHANGES && h("details", {}, h("summary", {}, `${changes.length - MOST_CHANGES} more`), changes.slice(MOST_CHANGES).map(told)));
}

function brokenRules({ rules, checked, unchecked }) {
  const title = rules.length ? "Rules broken" : checked ? "No rule was broken" : "No rule could be checked";
  const event = (own) => h("p", {}, h(`span.badge.${own.severity}`, {}, own.severity),
    button(own.about || own.rule, () => viewer.around(own), { class: "link" }), ` ${own.start_s}–${own.end_s} s`,
    own.worst !== null && own.limit !== null && `: ${rounded(own.worst, 4)} ${own.unit ?? ""}, against ${rounded(own.limit, 6)}`);
  return h("section.rules", {},
    h("h3", {}, `${title} `, unchecked.length > 0 && h("span.quiet", { title: unchecked.join(", ") }, `${unchecked.length} not checked`)),
    rules.map(event));
}

// The nearest flights by a search, and the others of the finding's kind. Each can be laid over it.
function alikes(recording, finding) {
  const section = h("section.alikes");
  const kin = index.findings.filter(({ kind, key }) => kind === finding.kind && key !== finding.key);
  const own = viewer;
  let number = 0;
  const line = (hit, said, target, isLaid) => {
    const colour = COLOURS.others[number++ % COLOURS.others.length];
    const box = h("input", { type: "checkbox", checked: isLaid && canOpen(hit.flight), disabled: !canOpen(hit.flight), "aria-label": `Lay ${hit.flight} over it`, style: { accentColor: colour } });
    box.lay = async () => {
      const other = await recordingOf(hit.flight);
      own.others = own.others.filter((laid) => laid.box !== box).concat(box.checked ? [{ ...hit, recording: other, colour, box }] : []);
      if (own === viewer) await own.draw();
    };
    box.addEventListener("change", box.lay);
    return h("tr", {}, h("td", {}, box), h("td.id", { title: joined(hit.flight, rowOf.get(hit.flight)?.tail, rowOf.get(hit.flight)?.date) }, opener("a", target, hit.flight)), h("td.quiet", {}, said));
  };
  const search = async ({ target }) => {
    target.disabled = true;
    finding.alikes = await ask("alikes", recording.id, finding.key).catch((error) => ({ said: error.message, hits: [] }));
    draw();
  };
  const draw = () => {
    const { said, how, hits = [], laid = 0 } = finding.alikes ?? {};
    const canSearch = isLive && !said && finding.key && finding.behind.length > 0 && finding.queue !== "recorder";
    const near = (hit, n) => line(hit, joined(`${hit.start_s} s`, `${rounded(hit.distance, 2)} apart`, hit.alike && "alike"),
      { flight: hit.flight, span: [hit.start_s, hit.end_s] }, n < laid);
    const ofTheKind = (found) => line({ flight: found.flight, start_s: found.worst_s, shift: finding.worst_s - found.worst_s },
      joined(`${found.start_s} s`, `score ${found.score.toFixed(1)}`), found);
    [number, own.others, section.hidden] = [0, [], !said && !canSearch && !kin.length];
    fill(section, h("h3", {}, "Has it happened before? ", (hits.length || kin.length) > 0 && h("span.quiet", {}, "Tick to overlay")),
      said && h("p.frequency", { title: how }, said), h("table", {}, hits.map(near)),
      canSearch && button("Search the fleet", search),
      kin.length > 0 && [h("p", {}, `${count(kin.length, "other finding")} of this kind${kin.length > MOST_OF_A_KIND ? ". The first:" : ":"}`),
        h("table", {}, kin.slice(0, MOST_OF_A_KIND).map(ofTheKind))]);
  };
  draw();
  return section;
}

function detectors(recording, { detector, shares, changes, alikes: searched }) {
  const traces = recording.channels.filter(({ role }) => role === "detector").map(({ name }) => name);
  const table = (title, rows) => rows.length > 0 && [h("h3", {}, title), h("table", {}, rows.map((row) => h("tr", {}, cells(...row))))];
  return h("details.detectors", {}, h("summary", {}, "What the detectors saw"),
    h("p", {}, `Found by: ${detector}. `, searched?.how),
    traces.length > 0 && [button("Draw SMS-VAR's trace", () => viewer.add(...traces)),
      h("p.quiet", {}, "Its hidden phases are ways of moving that it learnt from the fleet. Its surprise peaks where the sensors do not fit the phase that it expected. It sees only the segment that was lined up.")],
    table("The channels' shares", shares.map(([name, share]) => [name, `${Math.round(100 * share)}%`])),
    table("The flight's scores. Higher is stranger, and each has its own scale", recording.scores.map(([name, score]) => [words(name).replace(/^score /, ""), +score.toPrecision(3)])),
    table("Switch changes, against the most similar ordinary flight",
      changes.map((own) => [own.how, `${own.switch} → ${own.state}`, `${own.how === "missing" ? "about " : ""}${own.second} s`])));
}
