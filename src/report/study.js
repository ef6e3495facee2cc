// The report of a study.

const mostLines = 18;

const errorBars = {
  id: "intervals",
  afterDatasetsDraw(chart) {
    const { ctx, scales } = chart;
    chart.data.datasets.forEach((line, index) => {
      if (!chart.isDatasetVisible(index)) return;
      ctx.fillStyle = line.borderColor;
      line.data.forEach(({ y, margin }, i) => {
        if (y === null || !margin) return;
        const x = chart.getDatasetMeta(index).data[i].x;
        const [top, bottom] = [y + margin, y - margin].map((value) => scales.y.getPixelForValue(value));
        ctx.fillRect(x - 0.75, top, 1.5, bottom - top);
        for (const end of [top, bottom]) ctx.fillRect(x - 4, end - 0.75, 8, 1.5);
      });
    });
  },
};

const estimateText = ({ mean, margin }) => (margin === null ? figure(mean) : `${figure(mean)} ± ${figure(margin)}`);

/** One metric against one key, with a line for each combination of the other keys. */
function plotMeans(parent, study, metric, across) {
  const valueOf = (point) => point.values[across] ?? "all runs";
  const numeric = study.points.every((point) => Number.isFinite(Number(valueOf(point))));
  const lines = new Map();
  for (const point of study.points) {
    const label = study.keys.flatMap((key, i) => (i === across ? [] : `${key} = ${point.values[i]}`)).join(", ");
    const { mean, margin } = point.estimates[metric];
    if (!lines.has(label)) lines.set(label, []);
    lines.get(label).push({ x: numeric ? Number(valueOf(point)) : valueOf(point), y: mean, margin });
  }
  const datasets = [...lines].slice(0, mostLines).map(([label, data], i) => ({
    label,
    data: numeric ? data.sort((a, b) => a.x - b.x) : data,
    showLine: numeric,
    borderColor: colourOf(i),
    backgroundColor: colourOf(i),
    borderWidth: 1.5,
    borderDash: i < palette.length ? [] : [5, 3],
  }));
  const known = datasets.flatMap((line) => line.data).filter((point) => point.y !== null);
  const suggestedMin = known.reduce((least, { y, margin }) => Math.min(least, y - margin), Infinity);
  const suggestedMax = known.reduce((most, { y, margin }) => Math.max(most, y + margin), -Infinity);
  const labels = [...new Set(study.points.map(valueOf))];
  const tooltip = { callbacks: { label: ({ raw }) => estimateText({ mean: raw.y, margin: raw.margin }) } };
  const options = {
    scales: {
      x: axis(study.keys[across], numeric ? { grace: "3%" } : { type: "category", labels, offset: true }),
      y: axis("", { suggestedMin, suggestedMax }),
    },
    plugins: { legend: { display: lines.size > 1, labels: { boxWidth: 12 } }, tooltip },
  };
  const chart = plot(parent, { type: "line", data: { datasets }, options, plugins: [errorBars] });
  if (lines.size > mostLines) parent.append(note(`The first ${mostLines} of ${figure(lines.size)} lines.`));
  return chart;
}

function showStudy(study) {
  heading(`Study of ${study.model}`, {
    combinations: figure(study.combinations),
    seeds: figure(study.seeds),
    "runs done": figure(study.done),
    failed: figure(study.failed),
    missing: figure(study.missing),
  });
  if (study.failed + study.missing > 0) {
    document.body.append(block("alert", "Failed and missing runs are left out of the means."));
  }

  const cards = block("cards wide");
  let charts = [];
  const plotAll = (across) => {
    for (const chart of charts) chart.destroy();
    cards.replaceChildren(...study.metrics.map((metric) => card(metric, "")));
    charts = study.metrics.map((metric, i) => plotMeans(cards.children[i], study, i, across));
  };
  const choice = study.keys.length > 1 && block("controls", chooser("Across", study.keys, 0, plotAll));
  section("Means", note("Each metric at the end of a run: its mean over the seeds, with a 95% confidence interval."), choice, cards);
  plotAll(0);

  const rows = study.points.map((point) => [...point.values, point.runs, ...point.estimates.map(estimateText)]);
  const cut = rows.length < study.combinations && note(`The first ${figure(rows.length)} combinations; results.csv has all.`);
  section("Table", cut, block("card", table([...study.keys, "runs", ...study.metrics], rows)));
  if (study.failed > 0) {
    const failures = study.failures.map((failure) => [...failure.values, failure.seed, failure.error]);
    section("Failed runs", block("card", table([...study.keys, "seed", "error"], failures)));
  }
  section("Scenario", block("card", element("pre", {}, study.scenario)));
}
