// A chart of one metric over time, with a cursor that follows the player.
import { byId, html, setText, svg } from "./dom.js";
import { clamp, formatNumber, ticksOf, withUnit } from "./format.js";

const PLOT = { left: 50, top: 7, bottom: 78 };

function linearScale(values) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (low > 0 && (low < high / 3 || high - low < 1e-6 * high)) low = 0;
  if (high <= low) high = low + 1;
  const slack = 0.03 * (high - low);
  return { share: (value) => (value - low) / (high - low), ticks: ticksOf(low - slack, high + slack, 4.5) };
}

function logarithmicScale(values) {
  const powers = values.filter((value) => value > 0).map(Math.log10);
  const low = Math.floor(Math.min(...powers));
  const high = Math.max(low + 1, Math.ceil(Math.max(...powers)));
  const ticks = [];
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 4)) {
    const value = Number(`1e${power}`);
    ticks.push({ value, label: formatNumber(value) });
  }
  return { share: (value) => (value > 0 ? (Math.log10(value) - low) / (high - low) : Number.NaN), ticks };
}

export class Chart {
  #logarithmic = false;
  #shown = { time: 0, frame: 0 };

  /** `seek` is called with a time that the reader points at. */
  constructor(curve, duration, seek) {
    Object.assign(this, { curve, duration, value: html("output", { "aria-live": "off" }) });
    this.picture = svg("svg", { role: "img", "aria-label": `${curve.label} over time` });
    const toggle = html("button", { type: "button", "aria-pressed": false, title: "Logarithmic axis" }, "log");
    toggle.disabled = !curve.values.some((value) => value > 0);
    toggle.addEventListener("click", () => {
      this.#logarithmic = !this.#logarithmic;
      toggle.setAttribute("aria-pressed", this.#logarithmic);
      this.#draw();
    });
    const title = html("span", { title: curve.name }, curve.unit ? `${curve.label} (${curve.unit})` : curve.label);
    const caption = html("figcaption", {}, title, this.value, toggle);
    byId("charts").append(html("figure", { class: "chart", "data-metric": curve.name }, caption, this.picture));

    const point = (event) => {
      if (event.buttons !== 1) return;
      const { left, width } = this.picture.getBoundingClientRect();
      this.picture.setPointerCapture(event.pointerId);
      seek(duration * clamp((event.clientX - left - PLOT.left) / (width - PLOT.left), 0, 1));
    };
    this.picture.addEventListener("pointerdown", point);
    this.picture.addEventListener("pointermove", point);
    new ResizeObserver(() => this.#draw()).observe(this.picture.parentElement);
  }

  #draw() {
    const { times, values } = this.curve;
    const { width } = this.picture.getBoundingClientRect();
    const scale = (this.#logarithmic ? logarithmicScale : linearScale)(values);
    this.x = (time) => PLOT.left + ((width - PLOT.left) * time) / this.duration;
    this.y = (value) => PLOT.bottom - (PLOT.bottom - PLOT.top) * scale.share(value);

    let curve = "";
    let joined = false;
    values.forEach((value, index) => {
      const y = this.y(value);
      if (!Number.isNaN(y))
        curve += `${joined ? "L" : "M"}${this.x(times[index]).toFixed(1)} ${y.toFixed(1)}${joined ? "" : "h0"}`;
      joined = !Number.isNaN(y);
    });
    let grid = "";
    const labels = scale.ticks.map(({ value, label }) => {
      grid += `M${PLOT.left} ${this.y(value)}H${width}`;
      return svg("text", { x: PLOT.left - 6, y: this.y(value) + 4, "text-anchor": "end" }, label);
    });
    for (const { value, label } of ticksOf(0, this.duration, width / 70)) {
      grid += `M${this.x(value)} ${PLOT.top}V${PLOT.bottom + 4}`;
      const anchor = this.x(value) > width - 20 ? "end" : "middle";
      labels.push(svg("text", { x: this.x(value), y: PLOT.bottom + 16, "text-anchor": anchor }, `${label} s`));
    }
    this.dot = svg("circle", { r: 2.5 });
    this.cursor = svg("g", { class: "cursor" }, svg("path", { d: `M0 ${PLOT.top}V${PLOT.bottom}` }), this.dot);
    const paths = [svg("path", { class: "grid", d: grid }), svg("path", { class: "curve", d: curve })];
    this.picture.replaceChildren(...paths, ...labels, this.cursor);
    this.follow(this.#shown);
  }

  follow({ time, frame }) {
    this.#shown = { time, frame };
    const value = this.curve.marks[frame];
    setText(this.value, value === null ? "–" : withUnit(value, this.curve.unit));
    if (!this.cursor) return;
    const y = value === null ? Number.NaN : this.y(value);
    this.cursor.setAttribute("transform", `translate(${this.x(time)})`);
    this.dot.setAttribute("cy", Number.isNaN(y) ? 0 : y);
    this.dot.setAttribute("visibility", Number.isNaN(y) ? "hidden" : "visible");
  }
}
