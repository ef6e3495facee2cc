// The report of one run.

/** Each CLP is a box above its children. */
function clpBox(clps, index) {
  const clp = clps[index];
  const children = [...clps.keys()].filter((other) => clps[other].parent === index).map((child) => clpBox(clps, child));
  const load = `${Math.round(100 * clp.load)}%`;
  const title = `CLP ${index}: ${figure(clp.lps)} LPs, ${figure(clp.holdings)} pieces of state, ${load} of the load`;
  const label = element("span", { title }, clp.lps > 0 ? `${figure(clp.lps)} LPs, ${load}` : `${figure(clp.holdings)} held`);
  const { r, g, b } = clpColour(index);
  label.style.background = cssColour([r, g, b]);
  const box = block("clp", label, block("", children));
  box.style.flexGrow = children.reduce((leaves, child) => leaves + Number(child.style.flexGrow), 0) || 1;
  return box;
}

function showEngine(engine, tree) {
  const charts = [
    card("GVT", "The simulated time that is committed, over wall time."),
    card("Rollbacks", "Events undone so far."),
    card("Who caused them", "Events undone, by the kind of LP whose late event began it."),
  ];
  const figures = facts({
    mode: engine.sync,
    threads: engine.threads,
    seconds: figure(engine.seconds),
    "events committed": figure(engine.committed),
    "events undone": figure(engine.rolled_back),
    efficiency: `${(100 * engine.efficiency).toFixed(1)}%`,
    "most leaf CLPs": engine.clps,
    migrations: figure(engine.migrations),
  });
  const help = "At the replay's time. A leaf runs LPs; a CLP above it holds state that its children share.";
  section("Engine", figures, block("cards", charts), card("CLP tree", help, tree));

  const column = (name) => engine.samples.map((sample) => sample[name]);
  linePlot(charts[0], "seconds", column("seconds"), column("gvt"), colourOf(0));
  linePlot(charts[1], "seconds", column("seconds"), column("undone"), colourOf(3));
  const blame = engine.blame.filter((each) => each.undone > 0).sort((a, b) => b.undone - a.undone);
  if (blame.length === 0) {
    charts[2].append("Nothing was undone.");
    return;
  }
  const bars = { data: blame.map((each) => each.undone), backgroundColor: colourOf(3), maxBarThickness: 28 };
  const data = { labels: blame.map((each) => each.kind), datasets: [bars] };
  plot(charts[2], { type: "bar", data, options: { indexAxis: "y" } });
}

function showRun(run, frames) {
  const reached = { "end time": timeText(run.end_time), digest: run.digest };
  heading(run.model, { seed: run.seed, ...(run.failure ? {} : reached) });
  if (run.failure) document.body.append(block("alert", "The run failed: " + run.failure));
  if (run.interrupted) document.body.append(block("alert", "The run was interrupted before its end."));

  const world = card("Replay", "");
  const metrics = run.metrics.map((metric) => card(`${metric.name}: ${figure(metric.values.at(-1))}`, metric.help));
  const tree = block("tree");
  document.body.append(block("columns", frames.length > 0 && world, metrics.length > 0 && block("cards", metrics)));

  let shownTime = null;
  const timeMarker = {
    id: "time",
    afterDatasetsDraw({ ctx, chartArea, scales }) {
      if (shownTime === null) return;
      ctx.fillStyle = "#1d243066";
      ctx.fillRect(scales.x.getPixelForValue(shownTime) - 1, chartArea.top, 1, chartArea.height);
    },
  };
  const charts = metrics.map((each, i) => linePlot(each, "time", run.times, run.metrics[i].values, colourOf(0), [timeMarker]));
  showEngine(run.engine, tree);
  section("Scenario", block("card", element("pre", {}, run.scenario)));

  if (frames.length === 0) return;
  const moved = (frame) => {
    const clps = frame.parts.at(-1).clps;
    const roots = [...clps.keys()].filter((index) => clps[index].parent < 0);
    tree.replaceChildren(...roots.map((root) => clpBox(clps, root)));
    if (roots.length === 0) tree.append("The sequential executor ran this part, without a tree.");
    shownTime = frame.time;
    for (const chart of charts) chart.draw();
  };
  new Replay(run.world, frames, moved).mount(world);
}
