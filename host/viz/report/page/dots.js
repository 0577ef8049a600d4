// Draws dots and small arrowheads straight into pixels. Without a GPU, a canvas is too slow for thousands of shapes.

const PHASES = 4; // sub-pixel positions of a dot's centre, along each axis
const TURNS = 32; // directions of an arrowhead

/** The corners of an arrowhead of size 1, each as [ahead, to the left]. */
export const ARROWHEAD = [
  [1, 0],
  [-0.8, 0.65],
  [-0.4, 0],
  [-0.8, -0.65],
];

/** A shape is a function that returns how far a point lies inside its edge, in pixels. */
const disc = (radius) => (x, y) => radius - Math.hypot(x, y);

function arrowhead(size, angle) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const within = ([x0, y0], [x1, y1], x, y) =>
    ((x1 - x0) * (y - y0 * size) - (y1 - y0) * (x - x0 * size)) / Math.hypot(x1 - x0, y1 - y0);
  const [tip, wing, notch] = ARROWHEAD;
  return (x, y) => {
    const [ahead, aside] = [x * cos - y * sin, Math.abs(x * sin + y * cos)];
    return Math.min(within(tip, wing, ahead, aside), within(wing, notch, ahead, aside));
  };
}

/** Returns a stamp, the pixels that one mark covers, as pairs of an offset and an opacity out of 256. */
function makeStamp(shape, radius, phase, opacity, width) {
  const reach = Math.ceil(radius + 0.5);
  const stamp = [];
  const [left, top] = [phase % PHASES, Math.floor(phase / PHASES)].map((part) => (part + 0.5) / PHASES);
  for (let row = -reach; row <= reach; ++row) {
    for (let column = -reach; column <= reach; ++column) {
      const cover = Math.min(1, 0.5 + shape(column + 0.5 - left, row + 0.5 - top));
      if (cover > 0.04) stamp.push(row * width + column, Math.round(256 * cover * opacity));
    }
  }
  return Int32Array.from(stamp);
}

/** Converts #rrggbb to an opaque pixel in the byte order of ImageData. */
function asPixel(colour) {
  const bytes = Uint8Array.from([1, 3, 5], (at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return new Int32Array(Uint8Array.of(...bytes, 255).buffer)[0];
}

/** An image with a hidden margin, so that dots at the edge need no clipping. */
export class DotRaster {
  static MARGIN = 32;
  #stamps = new Map();

  /** Takes what `context` currently shows as the background. */
  constructor(context) {
    const { width, height } = context.canvas;
    this.context = context;
    this.image = context.getImageData(
      -DotRaster.MARGIN,
      -DotRaster.MARGIN,
      width + 2 * DotRaster.MARGIN,
      height + 2 * DotRaster.MARGIN,
    );
    this.pixels = new Int32Array(this.image.data.buffer);
    this.ground = this.pixels.slice();
  }

  clear() {
    this.pixels.set(this.ground);
  }

  /** Returns the cached stamps of a mark, indexed by direction and then by sub-pixel position. */
  #stampsFor(radius, opacity, turns) {
    const key = [radius, opacity, turns].join();
    if (!this.#stamps.has(key)) {
      const stamps = Array.from({ length: turns * PHASES ** 2 }, (_, index) => {
        const angle = (2 * Math.PI * Math.floor(index / PHASES ** 2)) / turns;
        const shape = turns === 1 ? disc(radius) : arrowhead(radius, angle);
        return makeStamp(shape, radius, index % PHASES ** 2, opacity, this.image.width);
      });
      this.#stamps.set(key, stamps);
    }
    return this.#stamps.get(key);
  }

  /**
   * Draws `count` marks. The one for (x, y) lies at the pixel (left + x * scale, top - y * scale). `radius`
   * must be below half the margin. With `headings`, the marks are arrowheads.
   */
  add({ xs, ys, headings, hues, count, colours, radius, opacity, left, top, scale }) {
    const { pixels } = this;
    const { width, height } = this.image;
    const stamps = this.#stampsFor(radius, opacity, headings ? TURNS : 1);
    const inks = Int32Array.from(colours, asPixel);
    const edge = DotRaster.MARGIN / 2;
    for (let row = 0; row < count; ++row) {
      const x = DotRaster.MARGIN + left + xs[row] * scale;
      const y = DotRaster.MARGIN + top - ys[row] * scale;
      if (!(x > edge && y > edge && x < width - edge && y < height - edge)) continue;
      const turn = headings ? Math.round((headings[row] * TURNS) / (2 * Math.PI)) & (TURNS - 1) : 0;
      const stamp = stamps[(turn * PHASES + ((y * PHASES) & (PHASES - 1))) * PHASES + ((x * PHASES) & (PHASES - 1))];
      const centre = (y | 0) * width + (x | 0);
      const outer = inks[hues[row]] & 0xff00ff; // red and blue are blended in one multiplication
      const green = inks[hues[row]] & 0xff00;
      for (let at = 0; at < stamp.length; at += 2) {
        const place = centre + stamp[at];
        const share = stamp[at + 1];
        const old = pixels[place];
        const mixedOuter = (Math.imul(old & 0xff00ff, 256 - share) + Math.imul(outer, share)) & 0xff00ff00;
        const mixedGreen = (Math.imul(old & 0xff00, 256 - share) + Math.imul(green, share)) & 0xff0000;
        pixels[place] = ((mixedOuter | mixedGreen) >>> 8) | 0xff000000;
      }
    }
  }

  show() {
    this.context.putImageData(this.image, -DotRaster.MARGIN, -DotRaster.MARGIN);
  }
}
