// The ground track in nautical miles, coloured by height. It needs no map.
const HEIGHTS = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39"];
const GAP_S = 60; // across a longer gap, the track is only grey
const TRACK_PX = 290;
const TRACK_MARGIN = { l: 30, r: 4, t: 4, b: 22 };

class Track {
  static of(recording, origin, point) {
    const [north, east] = ["latitude", "longitude"].map((role) => recording.withRole(role) ?? recording.channels.find((c) => c.role === role));
    const isFix = (row) => Math.abs(north.valid(row)) <= 90 && Math.abs(east.valid(row)) <= 360 && (north.valid(row) || east.valid(row));
    const fixes = north && east && (north.moves || east.moves) ? between(0, recording.length - 1).filter(isFix) : [];
    return fixes.length > 1 ? new Track(recording, north, east, fixes, origin, point) : null;
  }

  // Miles count from the row `origin`.
  constructor(recording, north, east, fixes, origin, point) {
    Object.assign(this, { recording, north, east, fixes, isWhole: false });
    const middle = fixes.find((row) => row >= origin) ?? fixes.at(-1);
    const shrink = Math.cos((north.values[middle] * Math.PI) / 180);
    [this.x, this.y] = [0, 1].map(() => new Float64Array(recording.length).fill(NaN));
    for (const row of fixes) {
      this.x[row] = 60 * shrink * (((east.values[row] - east.values[middle] + 900) % 360) - 180);
      this.y[row] = 60 * (north.values[row] - north.values[middle]);
    }
    const own = recording.named.get(recording.height) ?? recording.withRole("altitude", "satellite_altitude", "height", "radio_altitude");
    this.height = own?.moves ? own : null;
    const onpointermove = (event) => this.ranges && point(this.nearest(event));
    [this.plot, this.dot, this.place, this.scale] = [h("div"), h("div.dot"), h("span.quiet"), h("div.scale")];
    const toggle = ({ target }) => {
      this.isWhole = target.checked;
      this.draw();
    };
    this.element = h("section.track", {},
      h("div.bar", {}, h("h3", {}, "Ground track"), h("label.quiet", {}, h("input", { type: "checkbox", onchange: toggle }), " all of it")),
      h("div.stack", { onpointermove, style: { height: `${TRACK_PX}px` } }, this.plot, this.dot), this.scale, this.place);
    onResize(this.plot, () => this.draw());
  }

  // `seen` has the first and last row that the panels show, and `found` those of the finding.
  draw(seen = this.seen, found = this.found) {
    Object.assign(this, { seen, found });
    const within = ([first, last], spare = 0) => this.fixes.filter((row) => row >= first - spare && row <= last + spare);
    const near = within(seen, (seen[1] - seen[0]) / 2);
    const framed = this.isWhole || near.length < 2 ? this.fixes : near;
    const line = (rows, color, width) => ({ x: rows.map((row) => this.x[row]), y: rows.map((row) => this.y[row]), mode: "lines", line: { color, width } });
    const heightAt = (row) => this.height?.valid(row) ?? NaN;
    const [least, most] = extent(framed.map(heightAt)) ?? [NaN, NaN];
    const [low, high] = [least, Math.max(most, least + 500)]; // or level flight would be all colours
    const shades = HEIGHTS.map(() => []);
    framed.forEach((row, n) => {
      const own = shades[clamp(Math.floor(((heightAt(row) - low) / (high - low)) * HEIGHTS.length), 0, HEIGHTS.length - 1)];
      if (own && row - framed[n - 1] < GAP_S) own.push(...(own.at(-1) === framed[n - 1] ? [] : [-1, framed[n - 1]]), row);
    });
    const marked = found ? within(found) : [];
    const ends = { ...line([framed.at(-2), framed.at(-1)]), mode: "markers" };
    const back = framed.findLast((row) => this.x[row] !== ends.x[1] || this.y[row] !== ends.y[1]) ?? framed[0];
    const angle = (Math.atan2(ends.x[1] - this.x[back], ends.y[1] - this.y[back]) * 180) / Math.PI;
    const data = [
      line(this.fixes, "#c9ced4", 1.2),
      { ...line(marked, COLOURS.event, 11), mode: marked.length < 20 ? "lines+markers" : "lines", marker: { size: 11 }, opacity: 0.6 },
      ...shades.map((rows, n) => line(rows, HEIGHTS[n], 2.5)),
      { x: ends.x.slice(1), y: ends.y.slice(1), mode: "markers", marker: { symbol: "arrow", angle, size: 11, color: "#212529" } },
    ];
    const width = this.plot.clientWidth;
    this.size = [width - TRACK_MARGIN.l - TRACK_MARGIN.r, TRACK_PX - TRACK_MARGIN.t - TRACK_MARGIN.b];
    const spans = [this.x, this.y].map((along) => extent(framed.map((row) => along[row])));
    const perPixel = 1.15 * Math.max(...spans.map(([a, b], n) => Math.max(b - a, 0.2) / this.size[n]));
    this.ranges = spans.map(([a, b], n) => [-1, 1].map((side) => (a + b + side * perPixel * this.size[n]) / 2));
    const axis = (n) => ({ range: [...this.ranges[n]], zeroline: false, gridcolor: COLOURS.grid, nticks: 6 });
    const layout = { ...LAYOUT, width, height: TRACK_PX, margin: TRACK_MARGIN, xaxis: axis(0), yaxis: axis(1) };
    Plotly.react(this.plot, data, layout, { staticPlot: true });
    const shade = h("span", { style: { background: `linear-gradient(to right, ${HEIGHTS})` }, title: this.height?.name });
    fill(this.scale, high > low && [`${Math.round(low)}`, shade, `${Math.round(high)} ${this.height.unit}`]);
    this.mark(this.row);
  }

  pixel(row) {
    const share = (value, [a, b]) => (value - a) / (b - a);
    const [across, up] = [share(this.x[row], this.ranges[0]), share(this.y[row], this.ranges[1])];
    return [TRACK_MARGIN.l + across * this.size[0], TRACK_MARGIN.t + (1 - up) * this.size[1], across >= 0 && across <= 1 && up >= 0 && up <= 1];
  }

  nearest({ clientX, clientY }) {
    const { left, top } = this.plot.getBoundingClientRect();
    let [best, least] = [this.row, 20];
    for (const row of this.fixes.filter((own) => own >= this.seen[0] && own <= this.seen[1])) {
      const [x, y] = this.pixel(row);
      const apart = Math.hypot(left + x - clientX, top + y - clientY);
      if (apart < least) [best, least] = [row, apart];
    }
    return best;
  }

  mark(row) {
    this.row = row;
    if (!this.ranges) return;
    const [x, y, isIn] = this.pixel(row);
    this.dot.hidden = !isIn;
    Object.assign(this.dot.style, { left: `${x}px`, top: `${y}px` });
    const place = Number.isNaN(this.x[row] + 0) ? "no position" : `${this.north.values[row].toFixed(4)}°, ${this.east.values[row].toFixed(4)}°`;
    this.place.textContent = `Nautical miles, north up · ${place}`;
  }
}
