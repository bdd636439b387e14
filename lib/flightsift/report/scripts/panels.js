// The viewer's stack of panels, as Plotly's traces and layout. A `view` is what is drawn:
// { recording, finding, shown, range, stretch, others }. With a `stretch`, x is height, not time.
const PANEL_PX = 104;
const HEADING_PX = 22;
const MARGIN = { l: 62, r: 12, t: 0, b: 4 };
const BRIDGED_S = 5; // loggers skip a second now and then, which should not break the line
const COMPASS = /heading|track|direction|course|longitude/;
const FEET = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];
const SECONDS = [1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400, 43200, 86400];

// Give the rows of a recording that lie in a range, and the x of any row.
function placed(recording, stretch, [a, b], shift = 0) {
  const [low, high] = [Math.min(a, b), Math.max(a, b)];
  if (stretch) {
    const x = (row) => (row < stretch.first || row > stretch.last ? NaN : recording.heights[row]);
    return { x, rows: between(stretch.first, stretch.last), isIn: (row) => x(row) >= low && x(row) <= high };
  }
  const zero = recording.start_s + shift;
  const spare = high - low; // on either side, for a drag to show
  const rows = between(Math.max(Math.floor(low - spare - zero), 0), Math.min(Math.ceil(high + spare - zero), recording.length - 1));
  return { x: (row) => zero + row, rows, isIn: (row) => zero + row >= low && zero + row <= high };
}

// The approach or take-off that is nearest to a row.
function stretchNear(recording, row, phase) {
  const apart = ({ first, last }) => Math.max(first - row, row - last, 0);
  return recording.runwayStretches.filter((own) => !phase || own.phase === phase).sort((a, b) => apart(a) - apart(b))[0];
}

// Each file numbers a switch's states in its own way, so they go by their words, evenly spaced.
function statesOf(lines) {
  const own = lines.flatMap(([channel, { rows, isIn }]) => [...new Set(rows.filter(isIn).map((row) => channel.sample(row)))]);
  return [...new Set(present(own).map(String))].sort(new Intl.Collator("en", { numeric: true }).compare);
}

function lineOf(channel, { x, rows, isIn }, style, states) {
  const [xs, ys, seen] = [[], [], []];
  const wraps = COMPASS.test(channel.role) && !channel.states;
  let known = -Infinity;
  for (const row of rows) {
    const state = states?.indexOf(String(channel.sample(row)));
    const y = state < 0 ? NaN : (state ?? channel.valid(row));
    if (y === y) known = row;
    else if (row - known <= BRIDGED_S && !channel.invalid.has(row)) continue;
    if (wraps && Math.abs(y - ys.at(-1)) > 180) [xs[xs.length], ys[ys.length]] = [NaN, NaN];
    xs.push(x(row));
    ys.push(y);
    if (y === y && isIn(row)) seen.push(y);
  }
  const line = { shape: channel.states ? "hv" : "linear", ...style };
  const isSparse = seen.length < 60 || ys.every((y, i) => y !== y || ys[i + 1] !== ys[i + 1]);
  const marker = { size: 2 + line.width, color: line.color };
  return { trace: { x: xs, y: ys, mode: isSparse && !channel.states ? "lines+markers" : "lines", line, marker }, seen };
}

// A band is a polygon for each run of steps that has one.
function bandOf({ low, high }, steps, { x, rows, isIn }) {
  const [xs, ys, seen] = [[], [], []];
  let run = [];
  for (let step = 0; step <= steps.length; step++) {
    const row = steps[step];
    if (row >= rows[0] && row <= rows.at(-1) && !Number.isNaN(low[step] + high[step] + x(row))) {
      run.push(step);
      if (isIn(row)) seen.push(low[step], high[step]);
    } else if (run.length) {
      const back = [...run].reverse();
      for (const [own, ends] of [[run, low], [back, high]]) for (const n of own) [xs[xs.length], ys[ys.length]] = [x(steps[n]), ends[n]];
      [xs[xs.length], ys[ys.length], run] = [NaN, NaN, []];
    }
  }
  return { trace: { x: xs, y: ys, mode: "none", fill: "toself", fillcolor: COLOURS.band }, seen };
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const y of values) if (y === y) [low, high] = [Math.min(low, y), Math.max(high, y)];
  return low <= high ? [low, high] : null;
}

// Another file may have its own name for a channel. One of several cylinders would be a guess.
function onlyLike({ role, unit }, recording) {
  const alike = recording.channels.filter((c) => role && c.role === role);
  return alike.length === 1 && alike[0].unit === unit ? alike[0] : null;
}

function panel(view, channel, here) {
  const { recording, finding } = view;
  const laid = view.others.flatMap(({ recording: other, shift, start_s, colour }) => {
    const theirs = other.named.get(channel.name) ?? onlyLike(channel, other);
    const stretch = view.stretch && stretchNear(other, start_s - other.start_s, view.stretch.phase);
    if (!theirs || (view.stretch && !stretch) || !theirs.states !== !channel.states) return [];
    return [[theirs, placed(other, stretch, view.range, shift), { color: colour, width: 1.1 }]];
  });
  const lines = [[channel, here, { color: COLOURS.flight, width: 1.7 }], ...laid];
  const states = channel.states && statesOf(lines);
  const [own, ...others] = lines.map((line) => lineOf(...line, states));
  const band = channel.band && bandOf(channel.band, recording.steps, here);
  const siblings = view.others.length ? [] : recording.siblings(channel).map((c) => lineOf(c, here, { color: COLOURS.grey, width: 0.7 }));
  const traces = present([band, siblings, others, own]).map(({ trace }) => trace);

  let [, quoted_s, ...usual] = finding?.usual?.find(([name]) => name === channel.name) ?? [];
  const worst = quoted_s - recording.start_s;
  if (["roll", "lateral_acceleration"].includes(channel.role) && usual[0] >= 0) usual = [-usual[1], usual[1]];
  if (!here.isIn(worst)) usual = [];
  const bracket = { symbol: "line-ew-open", size: 8, color: "#212529" };
  traces.push({ x: usual.map(() => here.x(worst)), y: usual, mode: "lines+markers", line: { color: "#212529", width: 1 }, marker: bracket });

  // The scale is the flight's own. A band or a sibling that lies far off may stretch it only so far.
  const invalid = here.rows.filter((row) => channel.invalid.has(row));
  const mostly = invalid.filter(here.isIn).length > own.seen.length ? invalid.map((row) => channel.values[row]) : [];
  let [low, high] = extent([own.seen, usual, mostly, ...others.map(({ seen }) => seen)].flat()) ?? extent(band?.seen ?? []) ?? [0, 1];
  const [bottom, top] = extent(present([band, siblings]).flatMap(({ seen }) => seen)) ?? [low, high];
  const reach = 2 * (high - low) || Infinity;
  [low, high] = [clamp(bottom, low - reach, low), clamp(top, high, high + reach)];
  const spare = states ? 0.4 * (high - low) || 1 : 0.08 * (high - low) || Math.abs(high) / 50 || 1;
  const axis = { range: [low - spare, high + spare], nticks: 5, exponentformat: "SI", minexponent: 5 };

  const crosses = { symbol: "x-thin-open", size: 6, color: COLOURS.alert };
  traces.push({ x: invalid.map(here.x), y: invalid.map((row) => clamp(channel.values[row], low, high)), mode: "markers", marker: crosses });
  if (states) {
    const some = states.filter((_, n) => n % Math.ceil(states.length / 6) === 0);
    Object.assign(axis, { zeroline: false, tickvals: some.map((word) => states.indexOf(word)), ticktext: some.map((word) => plain(short(word, 6))) });
    const visible = here.rows.filter((row) => here.isIn(row) && !Number.isNaN(channel.valid(row)));
    const starts = visible.filter((row, n) => !n || channel.values[row] !== channel.values[visible[n - 1]]);
    const text = starts.map((row) => String(channel.sample(row)));
    if (starts.length < 16) traces.push({ x: starts.map(here.x), y: text.map((word) => states.indexOf(word)), text: text.map(plain), mode: "text", textposition: "top right" });
  }
  return { traces, axis };
}

// Round heights, clock times or seconds, each as [x, label].
function ticksOf({ recording, stretch, range }, width) {
  const [low, high] = extent(range);
  const steps = stretch ? FEET : SECONDS;
  const step = steps.find((own) => (high - low) / own <= (width - MARGIN.l) / 70) ?? steps.at(-1);
  const offset = (!stretch && recording.clock_s) || 0;
  const label = (x) => (stretch ? `${x} ft` : recording.clock(x).slice(0, step < 60 ? 8 : 5) || `${x} s`);
  return between(Math.ceil((low + offset) / step), Math.floor((high + offset) / step)).map((n) => n * step - offset).map((x) => [x, label(x)]);
}

function figureOf(view, width) {
  const { recording, finding, stretch, range, shown: names } = view;
  const here = placed(recording, stretch, range);
  const inner = PANEL_PX * Math.max(names.length, 1);
  const tickvals = ticksOf(view, width).map(([x]) => x);
  const xaxis = { range: [...range], anchor: "free", showticklabels: false, zeroline: false, gridcolor: COLOURS.grid, tickvals };
  const layout = { ...LAYOUT, width, height: inner + MARGIN.t + MARGIN.b, margin: MARGIN, xaxis, hovermode: false, dragmode: DRAG, shapes: [] };
  if (finding?.start_s !== undefined) {
    const rows = [finding.start_s, finding.end_s].map((second) => second - recording.start_s);
    const [x0, x1] = (stretch ? extent(between(...rows).map(here.x)) : [finding.start_s - 0.5, finding.end_s + 0.5]) ?? [];
    const shade = { type: "rect", yref: "paper", y0: 0, y1: 1, fillcolor: COLOURS.event, opacity: 0.18, line: { width: 1, color: COLOURS.event }, layer: "below" };
    if (x0 !== undefined) layout.shapes.push({ ...shade, x0, x1 });
  }
  const data = names.flatMap((name, n) => {
    const { traces, axis } = panel(view, recording.named.get(name), here);
    const domain = [1 - (PANEL_PX * (n + 1)) / inner, 1 - (PANEL_PX * n + HEADING_PX) / inner];
    layout[`yaxis${n ? n + 1 : ""}`] = { domain, fixedrange: true, zerolinecolor: "#dde1e6", gridcolor: COLOURS.grid, ...axis };
    return traces.filter(({ x }) => x.length).map((trace) => ({ ...trace, yaxis: `y${n ? n + 1 : ""}` }));
  });
  return { data, layout, config: PLOT };
}
