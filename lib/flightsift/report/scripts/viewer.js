// The flight viewer: the whole flight as a strip, and under it panels that zoom and pan together.
const POWER = ["manifold_pressure", "fan_speed", "torque", "core_speed", "engine_speed", "power_lever"];
const SPEED = ["airspeed", "true_airspeed", "ground_speed"];
const ALTITUDE = ["altitude", "height", "satellite_altitude", "radio_altitude"];
const CLIMB = ["vertical_speed", "satellite_vertical_speed"];
// What it takes to understand a finding, by its queue. Each is the first of its roles that is there.
const AROUND = {
  flying: [ALTITUDE, SPEED, CLIMB, ["pitch"], ["roll"], POWER, ["flap"]],
  aircraft: [POWER, ["fuel_flow"], SPEED, ALTITUDE],
  recorder: [ALTITUDE, SPEED],
};
const MOST_PANELS = 8;
const MOST_LANES = 2;
const added = new Set(); // the channels that the reader asked for stay, from flight to flight

// A cause comes a little before its finding. Over a long finding, everything changes.
const changesNear = (recording, { start_s, end_s }) =>
  recording.changesIn(start_s - recording.start_s - 20, Math.min(end_s, start_s + 120) - recording.start_s);

function firstChannels(recording, finding) {
  const roleOf = (name) => recording.named.get(name).role;
  const behind = (finding?.behind ?? []).filter((name) => recording.named.has(name));
  // Siblings are drawn in each other's panels, so only the two that a sentence names need their own.
  const names = behind.filter((name, n) => n < 2 || !roleOf(name) || !behind.slice(0, n).map(roleOf).includes(roleOf(name)));
  const isControl = /aileron|elevator|rudder|trim|spoiler|control/.test(names.length ? roleOf(names[0]) : "");
  const isFlown = isControl || !names.length || finding.kind?.endsWith(":gap");
  for (const roles of (!isFlown && AROUND[finding.queue]) || AROUND.flying) {
    const own = (roles === ALTITUDE && recording.named.get(recording.height)) || recording.withRole(...roles);
    if (own && !names.includes(own.name) && !names.some((name) => roleOf(name) === own.role && own.role)) names.push(own.name);
  }
  const reset = finding && changesNear(recording, finding).find(({ channel }) => channel.role === "altimeter_setting");
  if (reset && finding.queue !== "aircraft") names.splice(behind.length, 0, reset.channel.name); // it moves the height
  const rest = recording.channels.filter((c) => c.moves && c.role !== "detector" && !names.includes(c.name)).map((c) => c.name);
  names.push(...rest.slice(0, Math.max(3 - names.length, 0)));
  return [...new Set([...names.slice(0, MOST_PANELS), ...[...added].filter((name) => recording.named.has(name))])];
}

// Spans of seconds as rows of labelled boxes. Each is [class, first, last, label, title, onclick].
function ribbon(spans, [low, high]) {
  const percent = (second) => (100 * (clamp(second, low, high) - low)) / (high - low);
  const lanes = [];
  for (const span of spans.filter(([, first, last]) => last + 0.5 > low && first - 0.5 < high)) {
    const isFree = (lane) => lane.every(([, first, last]) => last < span[1] || first > span[2]);
    (lanes.find(isFree) ?? (lanes.length < MOST_LANES ? (lanes[lanes.length] = []) : lanes.at(-1))).push(span);
  }
  return lanes.map((lane) => h("div.ribbon", {}, lane.map(([kind, first, last, label, title, onclick]) => {
    const style = { left: `${percent(first - 0.5)}%`, width: `${percent(last + 0.5) - percent(first - 0.5)}%` };
    return h(`span.${kind}`, { style, title, onclick }, h("i", {}, label));
  })));
}

class Viewer {
  constructor(recording, finding, open) {
    Object.assign(this, { recording, finding, open, names: firstChannels(recording, finding), others: [], stretch: null });
    this.whole = [recording.start_s - 0.5, recording.last_s + 0.5];
    this.track = Track.of(recording, finding?.start_s - recording.start_s || 0, (row) => this.point(row));
    [this.plot, this.headings, this.line, this.window] = [h("div.panels"), h("div"), h("div.cursor"), h("div.window")];
    [this.now, this.ticks, this.marks, this.choices] = [h("output.now"), h("div"), h("div.marks"), h("ul.choices", { hidden: true })];
    this.search = h("input", {
      type: "search", placeholder: "Add a channel (a)", "aria-label": "Add a channel",
      oninput: () => this.offer(), onfocus: () => this.offer(), onblur: () => (this.choices.hidden = true), onkeydown: (event) => this.choose(event),
    });
    this.byHeight = button("By height", () => this.toggleHeight(), { title: "Draw the nearest approach or take-off against height (h)" });
    this.byHeight.hidden = !recording.runwayStretches.length;
    const tool = (text, title, act) => button(text, act, { title, "aria-label": text.length > 1 ? null : title.replace(/ \(.*/, "") });
    const aim = (event) => this.point(this.rowAt(this.xAt(event)));
    this.element = h("div.viewer", {},
      this.overview(),
      h("div.tools", {},
        tool("−", "Zoom out (-)", () => this.zoom(2)), tool("+", "Zoom in (+)", () => this.zoom(0.5)),
        tool("◂", "Earlier (←)", () => this.pan(-0.3)), tool("▸", "Later (→)", () => this.pan(0.3)),
        finding && tool("Finding", "Back to the finding (f)", () => this.home()),
        tool("Whole flight", "All of the recording (w)", () => this.show(this.whole)), this.byHeight,
        tool("CSV", "Save every channel of the visible stretch (d)", () => this.save()),
        h("span.adder", {}, this.search, this.choices)),
      this.marks,
      h("div.axis", {}, h("div", {}, this.ticks, this.now)),
      h("div.stack", { onpointermove: aim, onpointerdown: aim }, this.plot, this.headings, this.line));
    this.plot.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(event.deltaY > 0 ? 1.25 : 0.8);
    }, { passive: false });
  }

  // Call this once `element` is on the page.
  async start() {
    await this.home();
    this.plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change || "xaxis.range[1]" in change) this.show(this.plot.layout.xaxis.range, this.stretch);
    });
    onResize(this.plot, () => this.draw());
  }

  stop() {
    present([this.plot, this.track?.plot]).forEach(Plotly.purge);
  }

  spans() {
    const { recording: own, open } = this;
    const phases = own.phases.map(([phase, a, b]) => [phase, own.start_s + a, own.start_s + b, words(phase), words(phase)]);
    const findings = own.findings.filter((found) => found.kind).sort((a, b) => b.end_s - b.start_s - (a.end_s - a.start_s)).map((found) =>
      [found === this.finding ? "finding.current" : "finding", found.start_s, found.end_s, found.queue, found.summary, () => open(found)]);
    const rules = own.rules.map((event) => ["rule", event.start_s, event.end_s, event.rule, `${event.rule}: ${event.about}`, () => this.around(event)]);
    return [phases, findings, rules];
  }

  overview() {
    const { recording } = this;
    const profile = recording.named.get(recording.height) ?? recording.withRole(...ALTITUDE, ...SPEED);
    const canvas = h("canvas", { width: 1200, height: 60 });
    const [least, high] = (profile && extent(between(0, recording.length - 1).map((row) => profile.valid(row)))) ?? [0, 0];
    const low = Math.min(least, 0);
    const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "#adb5bd" });
    for (let x = 0; x < 1200 && high > low; x++) {
      pen.fillRect(x, 60, 1, (-56 * (profile.valid(Math.floor((x * recording.length) / 1200)) - low)) / (high - low) - 1);
    }
    const move = (event) => {
      if (!event.buttons) return;
      const { left, width } = canvas.getBoundingClientRect();
      const second = this.whole[0] + ((event.clientX - left) / width) * recording.length;
      const half = this.stretch || this.width > recording.length / 2 ? Math.min(90, recording.length / 4) : this.width / 2;
      this.show([second - half, second + half]);
    };
    const ribbons = this.spans().map((spans) => ribbon(spans, this.whole));
    return h("div.overview", {},
      h("div.profile", { onpointerdown: move, onpointermove: move, title: "The whole flight: click or drag to move there" },
        canvas, high > low && h("span", {}, `${profile.name}, to ${rounded(high)} ${profile.unit}`), this.window), ribbons);
  }

  // Height against height would say nothing.
  get shown() {
    return this.names.filter((name) => !this.stretch || name !== this.recording.height);
  }

  get width() {
    return Math.abs(this.range[1] - this.range[0]);
  }

  get rows() {
    const { rows, isIn } = placed(this.recording, this.stretch, this.range);
    return rows.filter(isIn);
  }

  home() {
    const second = this.finding?.usual?.[0]?.[1] ?? this.finding?.worst_s ?? this.finding?.start_s;
    this.row = this.finding ? second - this.recording.start_s : this.recording.length >> 1;
    return this.finding ? this.around(this.finding) : this.show(this.whole);
  }

  around({ start_s, end_s }) {
    const spare = Math.max(60, (end_s - start_s) / 2);
    const isShort = this.recording.length < 2 * (end_s - start_s + 2 * spare);
    return this.show(isShort ? this.whole : [start_s - spare, end_s + spare]);
  }

  // Keep the range within the recording, and no narrower than a few samples.
  show([a, b], stretch = null) {
    const heights = stretch && extent(this.recording.heights.subarray(stretch.first, stretch.last + 1));
    const [first, last] = heights ?? this.whole;
    const width = Math.min(Math.max(Math.abs(b - a), stretch ? 20 : 6), last - first);
    const low = clamp((a + b - width) / 2, first, last - width);
    [this.stretch, this.range] = [stretch, stretch?.phase === "approach" ? [low + width, low] : [low, low + width]];
    return this.draw();
  }

  zoom(factor) {
    const { x, isIn } = placed(this.recording, this.stretch, this.range);
    const centre = isIn(this.row) ? x(this.row) : (this.range[0] + this.range[1]) / 2;
    this.show(this.range.map((end) => centre + factor * (end - centre)), this.stretch);
  }

  pan(share) {
    this.show(this.range.map((end) => end + share * (this.range[1] - this.range[0])), this.stretch);
  }

  toggleHeight() {
    const { stretch, recording } = this;
    if (stretch) return this.around({ start_s: recording.start_s + stretch.first, end_s: recording.start_s + stretch.last });
    const near = stretchNear(recording, this.row);
    return near && this.show([-1e6, 1e6], near);
  }

  async draw() {
    const { recording, finding, stretch } = this;
    if (!this.plot.clientWidth) return;
    const drawn = Plotly.react(this.plot, figureOf(this, this.plot.clientWidth));
    const remove = (name) => {
      added.delete(name);
      this.names = this.names.filter((own) => own !== name);
      this.draw();
    };
    fill(this.headings, this.shown.map((name, n) => {
      const channel = recording.named.get(name);
      const siblings = this.others.length ? [] : recording.siblings(channel);
      return h("div.heading", { style: { top: `${MARGIN.t + PANEL_PX * n}px` }, "data-channel": name },
        h("b", {}, name), h("output"), h("span.usual.quiet", { title: channel.band?.words }),
        h("span.about.quiet", {}, joined(words(channel.role), siblings.length > 0 && `grey: ${siblings.map((c) => c.name).join(", ")}`)),
        button("×", () => remove(name), { "aria-label": `Remove ${name}`, title: "Remove" }));
    }));
    const rows = this.rows;
    const seen = [rows[0] ?? 0, rows.at(-1) ?? 0];
    const said = stretch && `The ${words(stretch.phase)} from ${recording.start_s + stretch.first} s to ${recording.start_s + stretch.last} s, by height above the field`;
    fill(this.marks, said ? h("span.quiet", {}, said) : this.spans().map((own) => ribbon(own, this.range)));
    fill(this.ticks, ticksOf(this, this.plot.clientWidth).map(([x, label]) => h("span", { style: { left: `${100 * this.share(x)}%` } }, label)));
    this.marks.hidden = !stretch && this.width >= recording.length; // the strip above says the same
    this.byHeight.setAttribute("aria-pressed", Boolean(stretch));
    Object.assign(this.window.style, { left: `${(100 * seen[0]) / recording.length}%`, width: `${(100 * (seen[1] - seen[0] + 1)) / recording.length}%` });
    this.track?.draw(seen, finding && [finding.start_s, finding.end_s].map((second) => second - recording.start_s));
    this.point(clamp(this.row, ...seen));
    await drawn;
  }

  share(x) {
    return (x - this.range[0]) / (this.range[1] - this.range[0]);
  }

  xAt({ clientX }) {
    const { left, width } = this.plot.getBoundingClientRect();
    const share = clamp((clientX - left - MARGIN.l) / (width - MARGIN.l - MARGIN.r), 0, 1);
    return this.range[0] + share * (this.range[1] - this.range[0]);
  }

  rowAt(wanted) {
    if (!this.stretch) return Math.round(wanted) - this.recording.start_s;
    const apart = (row) => Math.abs(this.recording.heights[row] - wanted);
    return this.rows.reduce((best, row) => (apart(best) <= apart(row) ? best : row), this.row);
  }

  // Put the cursor on a row, and read every panel there.
  point(wanted) {
    const { recording, stretch } = this;
    const row = (this.row = clamp(wanted, 0, recording.length - 1));
    const second = recording.start_s + row;
    const share = this.share(stretch ? recording.heights[row] : second);
    this.line.hidden = !(share >= 0 && share <= 1);
    this.line.style.left = `calc(${MARGIN.l}px + (100% - ${MARGIN.l + MARGIN.r}px) * ${share})`;
    this.now.textContent = joined(recording.clock(second), `${second} s`, stretch ? `${recording.heights[row]} ft` : words(recording.phaseAt(row)));
    Object.assign(this.now.style, { left: `${100 * clamp(share, 0, 1)}%`, translate: `${-100 * clamp(share, 0, 1)}%` });
    const step = recording.steps.findIndex((middle) => Math.abs(middle - row) <= 2);
    for (const heading of this.headings.children) {
      const channel = recording.named.get(heading.dataset.channel);
      const [low, high] = [channel.band?.low[step], channel.band?.high[step]];
      const digits = (x) => clamp(Math.ceil(Math.log10(Math.abs(x) / (high - low) || 1)) + 2, 1, 7);
      $("output", heading).textContent = channel.reading(row) + (channel.invalid.has(row) ? " (not believed)" : "");
      const word = channel.band?.words.startsWith("expected") ? "expected" : "usually";
      $(".usual", heading).textContent = low <= high ? `${word} ${rounded(low, digits(low))} to ${rounded(high, digits(high))}` : "";
    }
    this.track?.mark(row);
  }

  add(...names) {
    this.names = [...new Set([...this.names, ...names])];
    names.forEach((name) => added.add(name));
    this.draw();
    this.headings.children[this.shown.indexOf(names[0])]?.scrollIntoView({ block: "center" });
  }

  // List the channels whose name, role or unit has every word typed. A name that is typed whole leads.
  offer() {
    const typed = this.search.value.trim().toLowerCase();
    const has = (c) => words(typed).split(/\s+/).every((word) => words(`${c.name} ${c.role} ${c.unit}`).toLowerCase().includes(word));
    const closeness = (c) => [c.name.toLowerCase() === typed, words(c.role) === words(typed), c.name.toLowerCase().startsWith(typed), true].indexOf(true);
    const found = this.recording.channels.filter(has).sort((a, b) => (typed ? closeness(a) - closeness(b) : 0) || b.moves - a.moves);
    fill(this.choices, found.map((c, n) => {
      const onpointerdown = (event) => event.preventDefault(); // so that the list stays for the click
      const onclick = () => {
        this.search.value = "";
        this.search.blur();
        this.add(c.name);
      };
      return h(n ? "li" : "li.chosen", { role: "option", onpointerdown, onclick }, h("b", {}, c.name), " ",
        h("span.quiet", {}, joined(words(c.role), c.unit, c.states && "switch", !c.moves && (c.isBlank ? "no readings" : "never changes"), this.names.includes(c.name) && "shown")));
    }), !found.length && h("li.quiet", {}, "No channel has that name or role."));
    this.choices.hidden = false;
  }

  choose(event) {
    const now = $(".chosen", this.choices);
    const next = { ArrowDown: now?.nextElementSibling, ArrowUp: now?.previousElementSibling }[event.key];
    if (event.key === "Enter") now?.click();
    if (!next) return;
    event.preventDefault();
    now.classList.remove("chosen");
    next.classList.add("chosen");
    next.scrollIntoView({ block: "nearest" });
  }

  save() {
    const { recording, rows } = this;
    const channels = [...new Set([...this.names.map((name) => recording.named.get(name)), ...recording.channels.filter((c) => c.role !== "detector")])];
    const titles = channels.map(({ name, unit }) => (unit && !name.includes(`(${unit})`) ? `${name} (${unit})` : name));
    const hasClock = recording.clock_s !== null;
    const time = (second) => (hasClock ? [second, recording.clock(second, true)] : [second]);
    const lines = rows.map((row) => [...time(recording.start_s + row), ...channels.map((c) => c.sample(row))]);
    saveCsv(`${recording.id}_${lines[0]?.[0]}-${lines.at(-1)?.[0]}s.csv`, [["second", ...(hasClock ? ["time"] : []), ...titles], ...lines]);
  }
}
