// The camera, which pans and zooms, and converts between metres in the world and CSS pixels on the canvas.
import { clamp } from "./format.js";

const LEAST_ZOOM = 0.1;
const MOST_ZOOM = 20000;

export class Camera {
  width = 1;
  height = 1;

  /** `view` is the box that fits at a zoom of 1; `changed` is called after every change. */
  constructor(view, changed) {
    this.view = view;
    this.changed = changed;
    this.#centre();
  }

  #centre() {
    const [left, bottom, right, top] = this.view;
    Object.assign(this, { x: (left + right) / 2, y: (bottom + top) / 2, zoom: 1 });
  }

  /** The current scale, in pixels per metre. */
  get scale() {
    const [left, bottom, right, top] = this.view;
    return this.zoom * Math.min(this.width / (right - left), this.height / (top - bottom));
  }

  toScreen([x, y]) {
    const scale = this.scale;
    return [this.width / 2 + (x - this.x) * scale, this.height / 2 - (y - this.y) * scale];
  }

  toWorld([left, top]) {
    return [this.x + (left - this.width / 2) / this.scale, this.y - (top - this.height / 2) / this.scale];
  }

  fit() {
    this.#centre();
    this.changed();
  }

  /** Moves the picture by some pixels. */
  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
    this.changed();
  }

  /** Zooms by `factor`, keeping the place under the canvas point `point` fixed. */
  zoomBy(factor, point = [this.width / 2, this.height / 2]) {
    const fixed = this.toWorld(point);
    this.zoom = clamp(this.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
    const [left, top] = this.toScreen(fixed);
    this.pan(point[0] - left, point[1] - top);
  }
}
