// The replay of the world. frame.cpp says how a frame is encoded.

function decoded(column) {
  let bytes = atob(column.runs ?? column.bytes);
  if (column.runs) bytes = bytes.replace(/(.)(.)/gs, (run, length, byte) => byte.repeat(length.charCodeAt(0)));
  const wide = bytes.length > column.count;
  const code = (i) => bytes.charCodeAt(i) + (wide ? 256 * bytes.charCodeAt(column.count + i) : 0);
  return new Float64Array(column.count).map((zero, i) => column.low + column.step * code(i));
}

/** The range of a column over several frames. */
function extent(columns) {
  const filled = columns.filter((column) => column.count > 0);
  if (filled.length === 0) return { low: 0, high: 0, whole: true };
  const [low, high] = [Math.min(...filled.map((each) => each.low)), Math.max(...filled.map((each) => each.high))];
  return { low, high, whole: filled.every((column) => column.step === 1 && Number.isInteger(column.low)) };
}

const shareOf = (value, { low, high }) => (high > low ? (value - low) / (high - low) : 0);
const hasFewValues = ({ low, high, whole }) => whole && high - low < palette.length;
const objectRamp = (share) => `hsl(${Math.round(230 - 230 * share)}, 70%, 45%)`;
const fieldRamp = (share) => [250 - 120 * share, 250 - 105 * share, 246 - 110 * share, 255];
const clpColour = (clp) => Chart.helpers.color(`hsl(${(205 + clp * 137) % 360}, 60%, 75%)`).rgb;
const pixelOf = ({ r, g, b }, opacity = 255) => [r, g, b, opacity];
const cssColour = ([red, green, blue]) => `rgb(${red}, ${green}, ${blue})`;

function swatch(text, ...colours) {
  const patch = element("span", { className: "swatch" });
  patch.style.background = colours.length > 1 ? `linear-gradient(to right, ${colours})` : colours[0];
  if (colours.length > 1) patch.style.width = "48px";
  return element("span", {}, patch, text);
}

function dot(ctx, x, y, radius, colour) {
  ctx.fillStyle = colour;
  ctx.beginPath();
  ctx.arc(x, y, radius, 0, 2 * Math.PI);
  ctx.fill();
}

function picture(raster, colourOfPixel) {
  const values = decoded(raster.pixels);
  const image = new ImageData(raster.width, values.length / raster.width);
  const colours = new Map([...new Set(values)].map((value) => [value, colourOfPixel(value)]));
  values.forEach((value, i) => image.data.set(colours.get(value), 4 * i));
  const canvas = element("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

class Replay {
  /** `moved` is told each frame that is shown. */
  constructor(world, frames, moved) {
    frames.forEach((frame, i) => {
      frame.parts = frame.parts.map((part, p) => part ?? frames[i - 1].parts[p]);
    });
    Object.assign(this, { world, frames, moved, frame: frames.at(-1), timer: null, zoomed: false });
    const types = world.types.map((type, part) => ({ ...type, part }));
    this.placed = types.filter((type) => type.x_column >= 0);
    this.unplaced = types.filter((type) => type.x_column < 0 && type.columns.length > 0);
    this.spatial = this.placed.length > 0 || world.fields.length > 0;
    this.attributes = (this.spatial ? this.placed : this.unplaced).flatMap((type) => this.attributesOf(type));
    const pixelsOf = (field) => frames.map((frame) => frame.parts[types.length + field].pixels);
    this.fieldRanges = world.fields.map((name, field) => extent(pixelsOf(field)));
    this.background = this.fieldRanges.findIndex(({ low, high }) => high > low);
    this.colouring = this.placed.length === 1 ? (this.attributes.find((each) => each.varies) ?? null) : null;
    this.across = this.attributes.find((each) => each.varies) ?? this.attributes[0];
  }

  attributesOf(type) {
    const describe = (name, column) => {
      const range = extent(this.frames.map((frame) => frame.parts[type.part][column]));
      return { type, column, name: `${type.name}: ${name}`, ...range, varies: range.high > range.low };
    };
    const isPosition = ({ column }) => type.x_column >= 0 && [0, 1].includes(column - type.x_column);
    return type.columns.map(describe).filter((attribute) => !isPosition(attribute));
  }

  mount(parent) {
    const last = this.frames.length - 1;
    this.button = element("button", { onclick: () => (this.timer ? this.pause() : this.play()) }, "Play");
    this.slider = element("input", { type: "range", min: 0, max: last, ariaLabel: "Time" });
    this.slider.oninput = () => this.show(this.slider.valueAsNumber);
    this.clock = element("output");
    this.legend = block("legend");
    this.choices = block("controls");
    parent.append(block("controls", this.button, this.slider, this.clock));
    if (this.spatial || this.across) {
      const plugin = { id: "world", afterDatasetsDraw: (chart) => this.paint(chart) };
      const scales = { x: axis(""), y: axis("", { reverse: this.spatial && this.world.grid }) };
      for (const scale of Object.values(scales)) scale.ticks = { includeBounds: false, maxRotation: 0 };
      if (this.spatial) scales.x.grid = scales.y.grid = { drawOnChartArea: false };
      this.chart = plot(parent, { type: "scatter", options: { events: [], scales }, plugins: [plugin] }, "plot world");
      new ResizeObserver(() => this.redraw()).observe(this.chart.canvas);
      parent.append(this.legend, this.choices);
      const most = this.world.most_objects;
      const isSampled = (frame) => this.world.types.some((type, part) => frame.parts[part][0]?.count >= most);
      if (this.frames.some(isSampled)) parent.append(note(`At most ${figure(most)} objects of each type are drawn.`));
      if (this.spatial) this.offerLayers();
      else this.offerAxes();
    } else {
      parent.append(note("This model has no objects or fields to draw."));
    }
    this.show(last);
  }

  /** A chooser that sets one member and draws again. */
  setting(label, member, names, values) {
    return chooser(label, names, values.indexOf(this[member]), (index) => {
      this[member] = values[index];
      if (member === "across") this.offerAxes();
      this.redraw();
    });
  }

  colourSetting(attributes) {
    return this.setting("Colour", "colouring", ["type", ...attributes.map((each) => each.name)], [null, ...attributes]);
  }

  offerLayers() {
    const fields = this.world.fields;
    const behind = [-1, ...fields.keys(), "regions"];
    this.choices.append(this.setting("Background", "background", ["none", ...fields, "CLP regions"], behind));
    if (this.placed.length === 0) return;
    this.choices.prepend(this.colourSetting(this.attributes));
    this.choices.append(this.setting("View", "zoomed", ["whole space", "the objects"], [false, true]));
  }

  /** Without a space, one type's objects are plotted by two of their attributes. */
  offerAxes() {
    const own = this.attributes.filter((each) => each.type === this.across.type);
    if (!own.includes(this.up)) this.up = own.find((each) => each !== this.across && each.varies) ?? own[0];
    if (!own.includes(this.colouring)) this.colouring = null;
    this.choices.replaceChildren(
      this.setting("Across", "across", this.attributes.map((each) => each.name), this.attributes),
      this.setting("Up", "up", own.map((each) => each.name), own),
      this.colourSetting(own),
    );
  }

  play() {
    const last = this.frames.length - 1;
    if (this.slider.valueAsNumber === last) this.show(0);
    this.button.textContent = "Pause";
    const advance = () => (this.slider.valueAsNumber < last ? this.show(this.slider.valueAsNumber + 1) : this.pause());
    this.timer = setInterval(advance, 100);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.button.textContent = "Play";
  }

  show(index) {
    this.frame = this.frames[index];
    this.slider.value = index;
    this.clock.textContent = "time " + timeText(this.frame.time);
    this.redraw();
    this.moved(this.frame);
  }

  /** What to draw: each type, with the columns that place it. */
  layers() {
    if (this.spatial) return this.placed.map((type) => ({ type, x: type.x_column, y: type.x_column + 1 }));
    return [{ type: this.across.type, x: this.across.column, y: this.up.column }];
  }

  /** The ranges of the two axes. */
  view() {
    const padded = ({ low, high }) => [low - ((high - low) * 0.05 || 1), high + ((high - low) * 0.05 || 1)];
    if (!this.spatial) return [padded(this.across), padded(this.up)];
    const edge = this.world.grid ? -0.5 : 0;
    const occupied = (key) => padded(extent(this.layers().map((each) => this.frame.parts[each.type.part][each[key]])));
    if (this.zoomed) return [occupied("x"), occupied("y")];
    return [[edge, edge + this.world.width], [edge, edge + this.world.height]];
  }

  redraw() {
    if (!this.chart) return;
    const { scales, layout } = this.chart.options;
    const view = this.view();
    [[scales.x.min, scales.x.max], [scales.y.min, scales.y.max]] = view;
    if (!this.spatial) {
      Object.assign(scales.x.title, { display: true, text: this.across.name });
      Object.assign(scales.y.title, { display: true, text: this.up.name });
    }
    layout.padding = 0;
    this.measuring = true;
    this.chart.update();
    if (this.spatial) {
      // Padding makes a unit as long across as up.
      const { width, height } = this.chart.chartArea;
      const shape = Math.min(Math.max((view[0][1] - view[0][0]) / (view[1][1] - view[1][0]), 0.2), 5);
      const [x, y] = [Math.max(0, width - height * shape) / 2, Math.max(0, height - width / shape) / 2];
      layout.padding = { left: x, right: x, top: y, bottom: y };
    }
    this.measuring = false;
    this.chart.update();
  }

  paint(chart) {
    if (!this.chart || this.measuring) return;
    const { ctx, chartArea: area } = chart;
    ctx.save();
    ctx.beginPath();
    ctx.rect(area.left, area.top, area.width, area.height);
    ctx.strokeStyle = "#c4cad3";
    ctx.stroke();
    ctx.clip();
    const behind = this.paintBackground(chart);
    const layers = this.layers();
    const count = layers.reduce((sum, { type, x }) => sum + this.frame.parts[type.part][x].count, 0);
    const unit = Math.abs(chart.scales.x.getPixelForValue(1) - chart.scales.x.getPixelForValue(0));
    const roomy = Math.min(Math.max(90 / Math.sqrt(count), 1.4), 5);
    const radius = this.world.grid && this.spatial && unit > 3 ? Math.min(0.42 * unit, 14) : roomy;
    const keys = layers.flatMap((layer) => this.paintObjects(chart, layer, radius));
    ctx.restore();
    this.legend.replaceChildren(...keys, ...behind);
  }

  /** Returns where on the canvas the raster lies. */
  paintRaster({ ctx, scales }, raster, colourOfPixel) {
    const edge = this.world.grid ? -0.5 : 0;
    const [left, top, right, bottom] = raster.box.map((at, i) => (i % 2 ? scales.y : scales.x).getPixelForValue(at + edge));
    ctx.save();
    ctx.imageSmoothingEnabled = false;
    ctx.transform(right - left, 0, 0, bottom - top, left, top);
    ctx.drawImage(picture(raster, colourOfPixel), 0, 0, 1, 1);
    ctx.restore();
    return { left, top, width: right - left, height: bottom - top };
  }

  /** This and the methods below return their part of the legend. */
  paintBackground(chart) {
    if (this.background === -1) return [];
    if (this.background === "regions") return this.paintRegions(chart, this.frame.parts.at(-1).regions);
    const [name, range] = [this.world.fields[this.background], this.fieldRanges[this.background]];
    const raster = this.frame.parts[this.world.types.length + this.background];
    if (this.placed.length === 0 && hasFewValues(range)) return this.paintMarks(chart, raster, name, range);
    this.paintRaster(chart, raster, (value) => fieldRamp(shareOf(value, raster.pixels)));
    const text = `${name} ${figure(raster.pixels.low)} to ${figure(raster.pixels.high)}`;
    return [swatch(text, ...[0, 1].map((share) => cssColour(fieldRamp(share))))];
  }

  paintRegions(chart, raster) {
    if (!raster) return ["No CLP holds a region at this time."];
    this.paintRaster(chart, raster, (clp) => pixelOf(clpColour(clp), clp < 0 ? 0 : 170));
    return ["Regions have the colours of the CLP tree."];
  }

  /** A field that is the whole picture: a colour for each value but the least, and a dot where a rare one would be lost. */
  paintMarks(chart, raster, name, { low, high }) {
    const colourOfValue = (value) => (value === low ? cssColour(fieldRamp(0)) : colourOf(value - low - 1));
    const area = this.paintRaster(chart, raster, (value) => pixelOf(Chart.helpers.color(colourOfValue(value)).rgb));
    const values = decoded(raster.pixels);
    const counts = new Array(high - low + 1).fill(0);
    for (const value of values) ++counts[value - low];
    const [across, down] = [area.width / raster.width, area.height / (values.length / raster.width)];
    const radii = counts.map((count) => Math.min(20 / Math.sqrt(count), 4));
    values.forEach((value, i) => {
      if (radii[value - low] < across) return;
      const [x, y] = [(i % raster.width) + 0.5, Math.floor(i / raster.width) + 0.5];
      dot(chart.ctx, area.left + x * across, area.top + y * down, radii[value - low], colourOfValue(value));
    });
    return counts.map((count, i) => swatch(`${name} ${low + i}`, colourOfValue(low + i)));
  }

  paintObjects({ ctx, scales }, { type, x, y }, radius) {
    const columns = this.frame.parts[type.part];
    const by = this.colouring?.type === type ? this.colouring : null;
    const fewValues = by && hasFewValues(by);
    const colourOfValue = (value) => (fewValues ? colourOf(value - by.low) : objectRamp(shareOf(value, by)));
    const plain = this.colouring ? "#b8bfca" : colourOf(type.part);
    const [xs, ys, values] = [decoded(columns[x]), decoded(columns[y]), by && decoded(columns[by.column])];
    xs.forEach((across, i) => {
      const colour = by ? colourOfValue(values[i]) : plain;
      dot(ctx, scales.x.getPixelForValue(across), scales.y.getPixelForValue(ys[i]), radius, colour);
    });
    if (!by) return [swatch(type.name, plain)];
    if (!fewValues) return [swatch(`${by.name} ${figure(by.low)} to ${figure(by.high)}`, ...[0, 0.5, 1].map(objectRamp))];
    return Array.from({ length: by.high - by.low + 1 }, (_, i) => swatch(`${by.name} ${by.low + i}`, colourOf(i)));
  }
}
