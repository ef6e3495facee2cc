// What both kinds of report are built from. Text enters the page only as text nodes, never as markup.

const palette = ["#2b6cb0", "#dd6b20", "#2f9e6e", "#c53070", "#805ad5", "#b7950b", "#0fa3b1", "#7b4b2a", "#718096"];
const colourOf = (index, opacity = "") => palette[index % palette.length] + opacity;

Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.locale = "en-US";
Chart.defaults.plugins.legend.display = false;

function pageData(name) {
  const source = document.getElementById(name + "-data");
  return source && JSON.parse(source.textContent);
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child));
  return made;
}

const block = (className, ...children) => element("div", { className }, ...children);
const note = (text) => element("p", { className: "note" }, text);
const card = (title, help, ...children) => block("card", element("h3", {}, title), help && note(help), ...children);

function section(title, ...children) {
  const made = element("section", {}, element("h2", {}, title), ...children);
  document.body.append(made);
  return made;
}

function heading(title, pairs) {
  document.title = title + " - Maswarp";
  document.body.append(element("h1", {}, title), facts(pairs));
}

function facts(pairs) {
  const fact = ([name, value]) => block("", element("dt", {}, name), element("dd", {}, String(value)));
  return element("dl", { className: "facts" }, Object.entries(pairs).map(fact));
}

function table(header, rows) {
  const row = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, String(cell))));
  return block("scroll", element("table", {}, row("th", header), rows.map((cells) => row("td", cells))));
}

function chooser(label, names, chosen, changed) {
  const select = element("select", { name: label }, names.map((name) => element("option", {}, name)));
  select.selectedIndex = chosen;
  select.onchange = () => changed(select.selectedIndex);
  return element("label", {}, label + " ", select);
}

/** JSON has no NaN or infinity, so they come as null. */
function figure(value) {
  if (value === null || value === undefined) return "n/a";
  const size = Math.abs(value);
  if (size >= 1e15 || (size < 1e-4 && size > 0)) return value.toExponential(3);
  return value.toLocaleString("en-US", size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

const timeText = (time) => String(Number(time.toPrecision(8)));

const axis = (text, more = {}) => ({ type: "linear", title: { display: Boolean(text), text }, ...more });

/** The parent must be on the page already, or the chart gets no size. */
function plot(parent, config, className = "plot") {
  const canvas = element("canvas", { role: "img", ariaLabel: parent.firstChild.textContent });
  parent.append(block(className, canvas));
  return new Chart(canvas, config);
}

function linePlot(parent, xTitle, xs, ys, colour, plugins = []) {
  const line = { data: xs.map((at, i) => ({ x: at, y: ys[i] })), borderColor: colour, backgroundColor: colour };
  const x = axis(xTitle, { min: 0, max: xs.at(-1) || 1, ticks: { includeBounds: false, maxRotation: 0 } });
  const ticks = ys.every(Number.isInteger) ? { precision: 0 } : {};
  const y = axis("", { ticks, beginAtZero: ys.every((value) => value === 0) });
  return plot(parent, {
    type: "line",
    data: { datasets: [{ ...line, borderWidth: 1.5, pointRadius: xs.length > 1 ? 0 : 3 }] },
    options: {
      interaction: { mode: "nearest", axis: "x", intersect: false },
      scales: { x, y },
    },
    plugins,
  });
}
