// The playback clock of the page, and its controls. While paused, it is always exactly on a stored frame.
import { byId, setText } from "./dom.js";
import { clamp, formatNumber, indexAt } from "./format.js";

export class Player {
  playing = false;
  #time;
  #tick = null; // when the last picture was drawn while playing

  constructor(run, changed) {
    Object.assign(this, { run, changed });
    const { times, lastFrame } = run;
    this.#time = times[0];
    // The rate is in simulated seconds per millisecond. Playback takes 250 ms a frame, but 1 to 15 s in all.
    this.rate = (times[lastFrame] - times[0]) / clamp(lastFrame * 250, 1000, 15000);
    byId("scrub").max = lastFrame;
    for (const id of ["play", "scrub", "speed", "trails"]) byId(id).disabled = lastFrame === 0;
    byId("play").addEventListener("click", () => this.toggle());
    byId("scrub").addEventListener("input", ({ target }) => this.seek(Number(target.value)));
    const widest = Math.max(...run.steps.map((_, frame) => this.#clockText(frame).length));
    byId("clock").style.minWidth = `${0.88 * widest}ch`; // keeps the slider's length constant
  }

  get moment() {
    const { times, lastFrame } = this.run;
    const frame = indexAt(times, this.#time);
    const blend = frame === lastFrame ? 0 : (this.#time - times[frame]) / (times[frame + 1] - times[frame]);
    return { frame, blend, time: this.#time };
  }

  /** Pauses on a frame. */
  seek(frame) {
    this.playing = false;
    this.#time = this.run.times[clamp(frame, 0, this.run.lastFrame)];
    this.changed();
  }

  seekNear(time) {
    this.#time = Math.max(time, this.run.times[0]);
    this.seek(this.moment.frame + Math.round(this.moment.blend));
  }

  toggle() {
    if (this.playing || this.run.lastFrame === 0) {
      this.seekNear(this.#time);
      return;
    }
    if (this.moment.frame === this.run.lastFrame) this.seek(0);
    this.playing = true;
    this.#tick = null;
    this.changed();
  }

  changeSpeed(notches) {
    const speed = byId("speed");
    speed.selectedIndex = clamp(speed.selectedIndex + notches, 0, speed.length - 1);
  }

  /** Advances the clock while playing. `now` is the animation frame's timestamp, in milliseconds. */
  advance(now) {
    if (!this.playing) return;
    const passed = Math.min(250, now - (this.#tick ?? now)); // no leap after the tab was hidden
    this.#tick = now;
    this.#time += passed * this.rate * Number(byId("speed").value);
    if (this.#time >= this.run.times.at(-1)) this.seek(this.run.lastFrame);
  }

  #clockText(frame) {
    return `step ${formatNumber(this.run.steps[frame])} · ${formatNumber(this.run.times[frame], 7)} s`;
  }

  show() {
    const { frame } = this.moment;
    setText(byId("play"), this.playing ? "Pause" : "Play");
    setText(byId("clock"), this.#clockText(frame));
    byId("scrub").value = frame;
    byId("scrub").setAttribute("aria-valuetext", this.#clockText(frame));
  }
}
