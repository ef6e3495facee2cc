// Added to a report by the tests. It uses the page as a person would, and writes down what it saw.

async function probe(seen) {
  const texts = (selector) => [...document.querySelectorAll(selector)].map((each) => each.textContent);
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
  const choose = (control, property, value) => {
    control[property] = value;
    control.dispatchEvent(new Event(control.type === "range" ? "input" : "change"));
  };
  Object.assign(seen, {
    drawn: document.body.dataset.drawn === "yes",
    titles: texts("h1, h3"),
    notes: texts(".note"),
    alerts: texts(".alert"),
    legend: texts(".legend > span"),
    cells: texts("td"),
    clps: texts(".clp > span").length,
    injected: document.querySelectorAll("img").length,
    plots: Object.values(Chart.instances).map((chart) => chart.data.datasets.map((line) => line.data)),
  });

  const slider = document.querySelector("input[type=range]");
  if (slider) {
    const world = () => document.querySelector(".world canvas")?.toDataURL();
    const frame = pageData("frames")[0];
    seen.first_objects = frame.parts.slice(0, pageData("run").world.types.length).map((part) => part.map((column) => [...decoded(column)]));
    const atEnd = world();
    seen.times = [];
    for (let index = Number(slider.max); index >= 0; index -= Math.ceil(slider.max / 20) || 1) {
      choose(slider, "value", index);
      seen.times.unshift(...texts("output"));
    }
    choose(slider, "value", 0);
    seen.world_moves = world() !== atEnd;
    const button = document.querySelector("button");
    button.click();
    await pause(250);
    button.click();
    seen.played_to = slider.valueAsNumber;
    await pause(250);
    seen.paused_at = slider.valueAsNumber;
  }
  for (const name of [...document.querySelectorAll("select")].map((select) => select.name)) {
    const select = () => document.querySelector(`select[name=${name}]`);
    for (let index = 0; index < select().length; ++index) choose(select(), "selectedIndex", index);
  }
}

const seen = { errors: [] };
addEventListener("error", (event) => seen.errors.push(event.message));
addEventListener("securitypolicyviolation", (event) => seen.errors.push("blocked " + event.blockedURI));
addEventListener("load", async () => {
  await probe(seen).catch((error) => seen.errors.push(error.stack));
  const escaped = JSON.stringify(seen).replace(/[<>&]/g, (sign) => "\\u00" + sign.charCodeAt(0).toString(16));
  document.documentElement.textContent = "SEEN" + escaped;
});
