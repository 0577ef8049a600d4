// Loads the run's data. A moment is { frame, blend }: a frame's index, and the fraction of the way to the
// next frame.
import { byId } from "./dom.js";
import { unpack } from "./tracks.js";

/**
 * One column of a population. The last frame has every column, with exact values; earlier frames have only
 * some columns.
 */
class Column {
  #lastFrame;
  #last;
  #frames;

  constructor(description, lastFrame) {
    Object.assign(this, description);
    this.#lastFrame = lastFrame;
  }

  async load() {
    this.loading ??= Promise.all([unpack(this.last), this.frames && unpack(this.frames)]);
    [this.#last, this.#frames] = await this.loading;
  }

  #isLast(frame) {
    return this.fixed || frame === this.#lastFrame;
  }

  frame(frame) {
    return this.#isLast(frame) ? this.#last.frame(0) : this.#frames.frame(frame);
  }

  /** Returns an agent's value in a frame, or null if the page does not have it. */
  value(frame, row) {
    return (this.#isLast(frame) ? this.#last?.value(0, row) : this.#frames?.value(frame, row)) ?? null;
  }

  /** Returns the quantisation step of a frame's values, or 0 if they are exact. */
  resolution(frame) {
    return this.#isLast(frame) ? 0 : this.#frames.resolution;
  }
}

class Population {
  #blended;

  constructor(description, lastFrame) {
    Object.assign(this, description);
    this.columns = description.columns.map((column) => new Column(column, lastFrame));
    this.#blended = [new Float32Array(this.rows), new Float32Array(this.rows)];
  }

  /** Unpacks only the columns needed for drawing. The others are unpacked when an agent is picked. */
  async load() {
    const isHeading = (index) => index === this.heading || (this.vector && index === this.heading + 1);
    const drawn = this.columns.filter((_, index) => index < 2 || isHeading(index));
    const [ids, hues] = await Promise.all([unpack(this.ids), unpack(this.hues), ...drawn.map((one) => one.load())]);
    this.ids = ids.frame(0);
    this.huesAt = (frame) => hues.frame(this.changing ? frame : 0);
  }

  /** In a periodic world, an agent takes the shorter way from one frame to the next. */
  #between(from, to, blend, axis) {
    if (!this.period) return from + blend * (to - from);
    const width = this.period[axis + 2] - this.period[axis];
    const at = from + blend * (to - from - width * Math.round((to - from) / width));
    return at - width * Math.floor((at - this.period[axis]) / width);
  }

  /** Whether the shorter way between two points leads across an edge of a periodic world. */
  crossesEdge(from, to) {
    const isFar = (axis) => Math.abs(to[axis] - from[axis]) > (this.period[axis + 2] - this.period[axis]) / 2;
    return this.period !== undefined && (isFar(0) || isFar(1));
  }

  /** Returns the positions of all rows at a moment, as [xs, ys]. */
  positions({ frame, blend }) {
    return this.#blended.map((out, axis) => {
      const from = this.columns[axis].frame(frame);
      if (blend === 0) return from;
      const to = this.columns[axis].frame(frame + 1);
      for (let row = 0; row < out.length; ++row) out[row] = this.#between(from[row], to[row], blend, axis);
      return out;
    });
  }

  position({ frame, blend }, row) {
    return [0, 1].map((axis) => {
      const from = this.columns[axis].value(frame, row);
      return blend === 0 ? from : this.#between(from, this.columns[axis].value(frame + 1, row), blend, axis);
    });
  }

  /** Returns the angles of all rows in a frame, or undefined if the agents have no heading. */
  headings(frame) {
    const first = this.columns[this.heading]?.frame(frame);
    if (!this.vector) return first;
    const second = this.columns[this.heading + 1].frame(frame);
    return first.map((x, row) => Math.atan2(second[row], x));
  }

  #angle(frame, row) {
    const first = this.columns[this.heading].value(frame, row);
    return this.vector ? Math.atan2(this.columns[this.heading + 1].value(frame, row), first) : first;
  }

  headingOf({ frame, blend }, row) {
    const from = this.#angle(frame, row);
    const turn = blend === 0 ? 0 : this.#angle(frame + 1, row) - from;
    return from + blend * Math.atan2(Math.sin(turn), Math.cos(turn));
  }
}

export async function loadRun() {
  const run = JSON.parse(byId("data").textContent);
  run.lastFrame = run.steps.length - 1;
  run.populations = run.populations.map((description) => new Population(description, run.lastFrame));
  await Promise.all([
    ...run.populations.map((population) => population.load()),
    ...run.fields.map(async (field) => {
      field.vectors = (await unpack(field.vectors)).frame(0);
    }),
  ]);
  return run;
}
