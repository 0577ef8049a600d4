// Draws dots straight into pixels. Without a GPU, a canvas is too slow for tens of thousands of circles.

const PHASES = 4; // places of a dot's centre within a pixel, along each axis

/** For each phase, the pixels that a dot covers: pairs of an offset and an opacity out of 256. */
function makeStamps(radius, opacity, width) {
  const reach = Math.ceil(radius + 0.5);
  return Array.from({ length: PHASES * PHASES }, (_, phase) => {
    const stamp = [];
    const [left, top] = [phase % PHASES, Math.floor(phase / PHASES)].map((part) => (part + 0.5) / PHASES);
    for (let row = -reach; row <= reach; ++row) {
      for (let column = -reach; column <= reach; ++column) {
        const cover = Math.min(1, radius + 0.5 - Math.hypot(column + 0.5 - left, row + 0.5 - top));
        if (cover > 0.04) stamp.push(row * width + column, Math.round(256 * cover * opacity));
      }
    }
    return Int32Array.from(stamp);
  });
}

/** #rrggbb as a pixel in memory. */
function asPixel(colour) {
  const bytes = Uint8Array.from([1, 3, 5], (at) => Number.parseInt(colour.slice(at, at + 2), 16));
  return new Int32Array(Uint8Array.of(...bytes, 255).buffer)[0];
}

/** An image with a hidden margin, so that dots at the edge need no clipping. */
export class DotSheet {
  static MARGIN = 32;

  /** Takes what `context` shows as the ground. */
  constructor(context) {
    const { width, height } = context.canvas;
    this.context = context;
    this.image = context.getImageData(
      -DotSheet.MARGIN,
      -DotSheet.MARGIN,
      width + 2 * DotSheet.MARGIN,
      height + 2 * DotSheet.MARGIN,
    );
    this.pixels = new Int32Array(this.image.data.buffer);
    this.ground = this.pixels.slice();
  }

  clear() {
    this.pixels.set(this.ground);
  }

  /** A dot lies at the pixel (left + x * scale, top - y * scale). Its radius is below half the margin. */
  add({ xs, ys, hues, count, colours, radius, opacity, left, top, scale }) {
    const { pixels } = this;
    const { width, height } = this.image;
    const stamps = makeStamps(radius, opacity, width);
    const inks = Int32Array.from(colours, asPixel);
    const edge = DotSheet.MARGIN / 2;
    for (let row = 0; row < count; ++row) {
      const x = DotSheet.MARGIN + left + xs[row] * scale;
      const y = DotSheet.MARGIN + top - ys[row] * scale;
      if (!(x > edge && y > edge && x < width - edge && y < height - edge)) continue;
      const stamp = stamps[((y * PHASES) & (PHASES - 1)) * PHASES + ((x * PHASES) & (PHASES - 1))];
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
    this.context.putImageData(this.image, -DotSheet.MARGIN, -DotSheet.MARGIN);
  }
}
