// Unpacks the columns that host/viz/report/column_series.cpp has packed into the page.
import { byId } from "./dom.js";

const WORDS = { byte: Uint8Array, coarse: Uint8Array, rounded: Uint16Array, integer: Int32Array, float: Int32Array };

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; ++at) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

async function inflate(bytes) {
  const inflater = new DecompressionStream("deflate");
  const writer = inflater.writable.getWriter();
  const [buffer] = await Promise.all([
    new Response(inflater.readable).arrayBuffer(),
    writer.write(bytes),
    writer.close(),
  ]);
  return new Uint8Array(buffer);
}

/**
 * Decodes one frame by adding its residuals to the prediction from the frames before. Sums wrap around at the
 * size of a word, as they did in the encoder.
 */
function addFrame(bytes, words, rates, first, keepsRate) {
  const rows = rates.length;
  const size = words.BYTES_PER_ELEMENT;
  for (let row = 0, at = first * size; row < rows; ++row, ++at) {
    let folded = bytes[at];
    if (size > 1) folded |= bytes[at + rows] << 8;
    if (size > 2) folded |= (bytes[at + 2 * rows] << 16) | (bytes[at + 3 * rows] << 24);
    const rate = (rates[row] + ((folded >>> 1) ^ -(folded & 1))) | 0;
    words[first + row] = first > 0 ? words[first + row - rows] + rate : rate;
    if (keepsRate) rates[row] = rate;
  }
}

/**
 * Unpacks a column. The result has `frame(index)` for all values of a frame, `value(index, row)` for one, and
 * `resolution`, their quantisation step, which is 0 if they are exact.
 */
export async function unpack({ element, kind, rows, smooth, unit, offset }) {
  const bytes = await inflate(fromBase64(byId(element).textContent));
  const words = new WORDS[kind](bytes.length / WORDS[kind].BYTES_PER_ELEMENT);
  const rates = new Int32Array(rows);
  const cells = kind === "float" ? new Float32Array(words.buffer) : words;
  let ready = 0; // frames are decoded on demand, so that the first one shows sooner
  const startOf = (index) => {
    for (; ready <= index; ++ready) addFrame(bytes, words, rates, ready * rows, smooth && ready > 0);
    return index * rows;
  };
  const stored = (index) => cells.subarray(startOf(index), (index + 1) * rows);
  if (kind !== "rounded" && kind !== "coarse")
    return { resolution: 0, frame: stored, value: (index, row) => cells[startOf(index) + row] };
  const recent = new Map(); // a player asks for the same two frames many times
  return {
    resolution: unit,
    value: (index, row) => (cells[startOf(index) + row] + offset) * unit,
    frame(index) {
      if (!recent.has(index)) {
        if (recent.size === 3) recent.delete(recent.keys().next().value);
        const values = new Float32Array(stored(index));
        for (let row = 0; row < rows; ++row) values[row] = (values[row] + offset) * unit;
        recent.set(index, values);
      }
      return recent.get(index);
    },
  };
}
