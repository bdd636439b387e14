// Each tail's levels, flight after flight, with its findings on them.
const TREND_PX = 120;
const QUEUES = ["flying", "aircraft", "recorder"];

function drawTrends({ finding }) {
  const { tail, from, to } = Object.fromEntries(new FormData($("#filters")));
  const watcher = new IntersectionObserver((entries) => {
    for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
      watcher.unobserve(target);
      target.draw();
    }
  });
  const card = (own) => {
    const places = own.date.flatMap((date, place) => (date >= from && (!to || date.slice(0, 10) <= to) ? [place] : []));
    const panels = ["Findings", ...own.channels.map(({ name, trend }) => `${name}${trend ? ": a trend" : ""}`)];
    const plot = h("div", { style: { height: `${TREND_PX * panels.length + 30}px` } });
    plot.draw = () => drawTail(plot, own, places, finding);
    watcher.observe(plot);
    onResize(plot, () => plot.data && plot.draw());
    const titles = panels.map((name, n) => h("div.heading", { style: { top: `${24 + TREND_PX * n}px` } }, h("b", {}, name)));
    const of = own.of > own.date.length ? `the latest ${own.date.length} of ` : "";
    return h("div.card", {},
      h("h2", {}, own.tail ? `Tail ${own.tail} ` : "Flights that name no tail ", h("span.quiet", {}, of, count(own.of, "flight"))),
      h("div.stack", {}, plot, titles));
  };
  $$("#tails .js-plotly-plot").forEach(Plotly.purge);
  const shown = index.trends.filter((own) => !tail || `=${own.tail}` === tail);
  fill($("#tails"), shown.map(card),
    !shown.length && h("p", {}, "There are none. A trend needs three dated flights of one tail, with engine, system or control channels."));
}

async function drawTail(plot, own, places, passes) {
  const rows = own.channels.length + 1;
  const found = places.flatMap((place) => (own.new[place] ? (findingsOf.get(own.flight[place]) ?? []) : []).filter((f) => passes(f)).map((f) => [place, f]));
  const wrapped = (text) => text.match(/\S.{0,50}(\s|$)|\S+/g).map(plain).join("<br>");
  const label = (place) => plain(joined(own.flight[place], own.date[place]));
  const rings = (pairs, y, yaxis, marker) => ({
    x: pairs.map(([place]) => place), y: pairs.map(y), yaxis, marker, mode: "markers", hoverinfo: "text",
    text: pairs.map(([place, f]) => `${label(place)}<br>${wrapped(f.summary)}`),
    customdata: pairs.map(([, { flight, key }]) => ({ flight, key })),
  });
  const size = found.map(([, f]) => clamp(3 + 2 * f.score, 5, 13));
  const traces = [rings(found, ([, f]) => QUEUES.indexOf(f.queue), "y", { color: COLOURS.event, size, line: { width: 0 } })];
  const ticks = [...new Set([0, 1, 2, 3].map((n) => places[Math.round((n * (places.length - 1)) / 3)]))];
  const layout = {
    ...LAYOUT, width: plot.clientWidth, height: TREND_PX * rows + 30, margin: { l: 62, r: 36, t: 24, b: 6 },
    hovermode: "closest", dragmode: DRAG, hoverlabel: { bgcolor: "white", align: "left" },
    xaxis: { anchor: "free", side: "top", position: 1, tickvals: ticks, ticktext: ticks.map((place) => plain(own.date[place] ?? "")), zeroline: false, gridcolor: COLOURS.grid },
  };
  const axis = (n) => ({ domain: [1 - (n + 1) / rows, 1 - (n + 0.2) / rows], fixedrange: true, gridcolor: COLOURS.grid, zerolinecolor: COLOURS.grey });
  layout.yaxis = { ...axis(0), range: [2.5, -0.5], tickvals: [0, 1, 2], ticktext: QUEUES, zeroline: false };
  own.channels.forEach(({ levels, recorded }, n) => {
    const yaxis = `y${n + 2}`;
    layout[`yaxis${n + 2}`] = axis(n + 1);
    traces.push(
      {
        x: places, y: places.map((place) => levels[place]), yaxis, mode: "markers", hoverinfo: "text",
        text: places.map((place) => `${label(place)}: ${levels[place]}`),
        marker: { size: places.length < 100 ? 7 : 3, color: places.map((place) => (own.new[place] ? COLOURS.flight : COLOURS.grey)) },
        customdata: places.map((place) => (own.new[place] ? { flight: own.flight[place] } : null)),
      },
      rings(found.filter(([, f]) => f.kind.startsWith(`${f.queue}:${recorded}:`)), ([place]) => levels[place], yaxis,
        { symbol: "circle-open", size: 13, color: COLOURS.event, line: { width: 2 } }),
    );
  });
  await Plotly.newPlot(plot, traces, layout, { ...PLOT, doubleClick: "reset" });
  plot.on("plotly_click", ({ points: [{ customdata }] }) => customdata && go({ target: customdata }));
}
