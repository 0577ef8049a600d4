// The canvas that shows the world at one moment.
import { drawAxes } from "./axes.js";
import { Camera } from "./camera.js";
import { byId, readTheme } from "./dom.js";
import { DotRaster } from "./dots.js";
import { clamp } from "./format.js";
import { drawArrowheads, drawFields, drawGround, drawLeader, drawPicked, drawTrails } from "./marks.js";

const MOST_PIXELS = 2.5e6;
const PICKING_RADIUS = 14;

export class Stage {
  #sheet = null; // null while the background is out of date
  #fields = null;
  #density = 1; // canvas pixels per CSS pixel

  constructor(run, changed) {
    this.run = run;
    this.canvas = byId("world");
    this.context = this.canvas.getContext("2d", { alpha: false, willReadFrequently: true });
    this.refresh = () => {
      this.#sheet = null;
      changed();
    };
    this.camera = new Camera(run.view, this.refresh);
    const [left, bottom, right, top] = run.view;
    byId("stage").style.setProperty("--aspect", (right - left) / (top - bottom));
    new ResizeObserver(this.refresh).observe(this.canvas);
  }

  #prepare() {
    const { canvas, context, camera } = this;
    const { width, height } = canvas.getBoundingClientRect();
    this.#density = Math.min(devicePixelRatio, 2, Math.sqrt(MOST_PIXELS / (width * height)));
    Object.assign(canvas, { width: Math.round(width * this.#density), height: Math.round(height * this.#density) });
    Object.assign(camera, { width, height });
    Object.assign(context, { lineJoin: "round", lineCap: "round" });
    context.scale(this.#density, this.#density);
    canvas.classList.toggle("zoomed", camera.zoom !== 1);
    this.pen = { context, camera, theme: readTheme() };
    drawGround(this.pen, this.run);
    // A large crowd would hide a field's arrows, so they then get a canvas of their own, which is drawn on
    // top.
    const crowded = this.run.fields.length > 0 && this.run.populations[0]?.drawn > 10000;
    this.#fields = crowded ? new OffscreenCanvas(canvas.width, canvas.height) : null;
    const target = this.#fields?.getContext("2d", { willReadFrequently: true });
    target?.scale(this.#density, this.#density);
    drawFields({ ...this.pen, context: target ?? context }, this.run.fields);
    this.#sheet = new DotRaster(context);
    drawAxes(camera, canvas.offsetLeft);
  }

  /**
   * Returns the typical distance between agents if they were spread evenly, in pixels. It is scaled to grow
   * more slowly than the zoom.
   */
  #gap({ drawn }) {
    const { view, scale, zoom } = this.camera;
    return (scale * Math.sqrt(((view[2] - view[0]) * (view[3] - view[1])) / drawn)) / zoom ** 0.4;
  }

  #arrowSize(population) {
    return clamp(this.#gap(population) / 8, 2, 11);
  }

  #isStamped(population) {
    return population.heading < 0 || (population.drawn > 200 && this.#arrowSize(population) < 4);
  }

  #stamp(population, moment) {
    const headings = population.headings(moment.frame);
    const dot = clamp(this.#gap(population) / 5, 0.75, population.drawn > 5000 ? 3 : 5);
    const [xs, ys] = population.positions(moment);
    const [left, top] = this.camera.toScreen([0, 0]).map((pixels) => pixels * this.#density);
    this.#sheet.add({
      xs,
      ys,
      headings,
      left,
      top,
      hues: population.huesAt(moment.frame),
      count: population.drawn,
      colours: this.pen.theme.hues,
      radius: (headings ? this.#arrowSize(population) : dot) * this.#density,
      opacity: headings || population.drawn <= 100 ? 1 : population.drawn > 10000 ? 0.7 : 0.9,
      scale: this.camera.scale * this.#density,
    });
  }

  draw(moment, trails, picked) {
    if (!this.#sheet) this.#prepare();
    const { populations } = this.run;
    this.#sheet.clear();
    for (const population of [...populations].sort((one, other) => one.heading - other.heading)) {
      if (this.#isStamped(population)) this.#stamp(population, moment); // arrowheads on top
    }
    this.#sheet.show();
    if (this.#fields) this.context.drawImage(this.#fields, 0, 0, this.camera.width, this.camera.height);
    for (const population of populations) {
      if (trails) drawTrails(this.pen, population, moment);
      if (!this.#isStamped(population)) drawArrowheads(this.pen, population, moment, this.#arrowSize(population));
    }
    for (const places of this.run.leaders) drawLeader(this.pen, places, moment);
    if (picked) drawPicked(this.pen, this.run, picked, moment, trails);
  }

  /**
   * Returns the agent nearest to a point of the canvas, or null if none is near. An arrowhead wins over the
   * dots under it.
   */
  agentAt(point, moment) {
    const [x, y] = this.camera.toWorld(point);
    const { scale } = this.camera;
    let best = null;
    let least = PICKING_RADIUS;
    for (const population of this.run.populations) {
      const [xs, ys] = population.positions(moment);
      const lead = population.heading < 0 ? 0 : 3;
      for (let row = 0; row < population.drawn; ++row) {
        const distance = Math.hypot(xs[row] - x, ys[row] - y) * scale - lead;
        if (distance < least) [best, least] = [{ population, row }, distance];
      }
    }
    return best;
  }
}
