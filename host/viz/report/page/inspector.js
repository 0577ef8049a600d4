// The panel that lists the values of the agent that the reader has picked.
import { byId, html, setText } from "./dom.js";
import { formatNumber, withUnit } from "./format.js";

/** Formats a value with no more digits than the page's packed data preserve. */
function valueText(column, frame, row) {
  const value = column.value(frame, row);
  if (column.last.kind === "integer") return value < 0 ? "none" : String(value);
  const resolution = column.resolution(frame);
  const grain = 10 ** Math.ceil(Math.log10(resolution));
  return withUnit(resolution > 0 ? Math.round(value / grain) * grain : value, column.unit, 7);
}

export class Inspector {
  /** The picked agent as { population, row }, or null. */
  picked = null;
  #shownFrame = -1;

  constructor(run, changed) {
    Object.assign(this, { run, changed });
    byId("unpick").addEventListener("click", () => this.pick(null));
  }

  async pick(agent) {
    this.picked = agent;
    await Promise.all(agent?.population.columns.map((column) => column.load()) ?? []);
    this.#shownFrame = -1;
    this.changed();
  }

  /** Picks the next agent (direction 1) or the previous one (-1), cycling through all populations. */
  step(direction) {
    const { populations } = this.run;
    if (populations.length === 0) return;
    const row = (this.picked?.row ?? Number.NaN) + direction;
    if (row >= 0 && row < this.picked.population.drawn) {
      this.pick({ ...this.picked, row });
      return;
    }
    const index = this.picked ? populations.indexOf(this.picked.population) + direction : Math.min(0, direction);
    const population = populations.at(index % populations.length);
    this.pick({ population, row: direction > 0 ? 0 : population.drawn - 1 });
  }

  #entries(frame) {
    const { population, row } = this.picked;
    const entries = population.columns
      .filter((column) => column.value(frame, row) !== null)
      .map((column) => [column.name, valueText(column, frame, row)]);
    if (frame > 0) {
      const { times, steps } = this.run;
      const [from, to] = [frame - 1, frame].map((at) => population.position({ frame: at, blend: 0 }, row));
      const distance = Math.hypot(to[0] - from[0], to[1] - from[1]);
      const moved = distance > 1.5 * Math.max(...[0, 1].map((axis) => population.columns[axis].resolution(frame - 1)));
      const speed = moved ? distance / (times[frame] - times[frame - 1]) : 0;
      entries.push(["net speed", `${withUnit(speed, "m/s", 2)} since step ${formatNumber(steps[frame - 1])}`]);
    }
    if (population.changing) {
      const key = population.keys.find(({ hues }) => hues.includes(population.huesAt(frame)[row]));
      entries.unshift(["state", key.label.replace(`${population.noun}s${population.qualifier} `, "")]);
    }
    return entries;
  }

  show(frame) {
    if (frame === this.#shownFrame) return;
    this.#shownFrame = frame;
    byId("hint").hidden = this.picked !== null;
    byId("picked").hidden = this.picked === null;
    if (!this.picked) return;
    const { noun, qualifier, ids } = this.picked.population;
    setText(byId("agent"), `${noun[0].toUpperCase()}${noun.slice(1)} ${ids[this.picked.row]}${qualifier}`);
    const rows = this.#entries(frame).flatMap(([name, text]) => [html("dt", {}, name), html("dd", {}, text)]);
    byId("values").replaceChildren(...rows);
  }
}
