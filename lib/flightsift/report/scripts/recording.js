// One flight's samples. report/recording.py packs what `unpack` opens.
async function unpack(text) {
  const letters = atob(text);
  const deflated = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) deflated[i] = letters.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = bytes.indexOf(10) + 1;
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));
  const arrays = header.arrays.map(([size, length]) => {
    const whole = new Uint8Array(size * length);
    for (let plane = 0; plane < size; plane++) {
      for (let i = 0; i < length; i++) whole[i * size + plane] = bytes[at++];
    }
    return new (size === 8 ? Float64Array : Float32Array)(whole.buffer);
  });
  return new Recording(header, arrays);
}

const SETTING = /^(altimeter_setting|selected_.*|flap|slat|speedbrake)$/;

class Recording {
  constructor(header, arrays) {
    Object.assign(this, { findings: [], rules: [], crew: [], scores: [] }, header);
    this.steps = arrays[header.steps];
    this.last_s = this.start_s + this.length - 1;
    this.channels = header.channels.map((own) => new Channel(own, arrays));
    this.named = new Map(this.channels.map((channel) => [channel.name, channel]));
    this.heights = this.named.get(header.height)?.values;
  }

  // The first channel that moves, of the first of these roles that has one.
  withRole(...roles) {
    return roles.flatMap((role) => this.channels.filter((c) => c.role === role)).find((c) => c.moves);
  }

  // The other cylinders, engines or altimeters.
  siblings({ name, role, unit, states }) {
    const isLike = (c) => c.role === role && c.unit === unit && !c.states && c.name !== name;
    return role && role !== "detector" && !states ? this.channels.filter((c) => isLike(c) && c.moves) : [];
  }

  phaseAt(row) {
    return this.phases.find(([, first, last]) => first <= row && row <= last)?.[0] ?? "";
  }

  // Each approach with its landing, and each take-off or go-around, as rows.
  get runwayStretches() {
    if (!this.heights) return [];
    const own = this.phases.filter(([phase]) => ["approach", "takeoff", "go_around"].includes(phase));
    return own.map(([phase, first, last]) => {
      const landing = this.phases.find(([next, start]) => next === "landing" && start === last + 1);
      last = phase === "approach" && landing ? Math.min(landing[2], last + 6) : last;
      // A roll is all at one height.
      while (first < last && !(this.heights[first + 1] > 0)) first++;
      while (first < last && !(this.heights[last - 1] > 0)) last--;
      return { phase, first, last };
    }).filter(({ first, last }) => last - first > 3);
  }

  // The switches and settings that change in some rows, each with the first row at which it does.
  changesIn(first, last) {
    const rows = between(Math.max(first, 0), Math.min(last, this.length - 1));
    return this.channels.filter((c) => (c.states || SETTING.test(c.role)) && c.role !== "detector").flatMap((channel) => {
      const known = rows.filter((row) => !Number.isNaN(channel.valid(row)));
      const moved = known.filter((row, n) => n && channel.values[row] !== channel.values[known[n - 1]]);
      const [from, to] = [known[0], channel.states ? moved[0] : moved.at(-1)];
      const jitter = channel.states || channel.role === "altimeter_setting" ? 0 : 0.01 * Math.abs(channel.values[from]);
      const isMoved = (row) => Math.abs(channel.values[row] - channel.values[from]) > jitter;
      return isMoved(to) && (!channel.states || moved.length < 6) ? [{ channel, from, row: moved.find(isMoved), to }] : [];
    }).sort((a, b) => a.row - b.row);
  }

  clock(second, withDate = false) {
    if (this.clock_s === null) return "";
    const day = Date.parse(`${new Map(this.facts).get("date")}T00:00:00Z`);
    const text = new Date((day || 0) + 1000 * (this.clock_s + second)).toISOString();
    return text.slice(withDate && day ? 0 : 11, 19).replace("T", " ");
  }
}

class Channel {
  constructor({ values, band, invalid, ...named }, arrays) {
    Object.assign(this, named, { values: arrays[values], invalid: new Set(invalid) });
    this.band = band && { words: band.words, low: arrays[band.low], high: arrays[band.high] };
  }

  get moves() {
    const first = this.values.find((x) => x === x);
    return this.values.some((x) => x === x && x !== first);
  }

  get isBlank() {
    return this.values.every(Number.isNaN);
  }

  // A sample that cleaning took out is not part of the line.
  valid(row) {
    return this.invalid.has(row) ? NaN : (this.values[row] ?? NaN);
  }

  // The sample as its file has it: a state's word, or a number, or "" if there is none.
  sample(row) {
    const x = this.values[row];
    return x === undefined || x !== x ? "" : this.spell(x);
  }

  spell(x) {
    if (this.states?.length) return this.states[x] ?? "unknown";
    return +x.toPrecision(this.values.BYTES_PER_ELEMENT === 8 ? 15 : 7);
  }

  reading(row) {
    const x = this.sample(row);
    const dots = this.dots ? ` (${(x * this.dots).toFixed(1)} dots)` : ""; // as the sentences have it
    return x === "" ? "no reading" : `${x} ${typeof x === "number" ? this.unit : ""}`.trim() + dots;
  }
}
