// Draws the parts of the stage that use canvas paths: ground, fields, arrowheads, trails and the picked
// agent. A pen is { context, camera, theme }, and works in CSS pixels.
import { GREEN, GREY, INK } from "./dom.js";
import { ARROWHEAD } from "./dots.js";

const TRAIL_FRAMES = 30;
const MOST_TRAILS = 160; // of each population
const SHADE = 0.07; // opacity of the shading outside the ground

function stroke(context, colour, width, opacity = 1) {
  Object.assign(context, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity });
  context.stroke();
  context.globalAlpha = 1;
}

function fill(context, colour, opacity = 1) {
  Object.assign(context, { fillStyle: colour, globalAlpha: opacity });
  context.fill();
  context.globalAlpha = 1;
}

function traceCircle(context, [x, y], radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * Adds a polyline to the path. Its points are [ahead, to the left] of the canvas point [x, y], facing
 * `angle`.
 */
function traceTurned(context, [x, y], angle, points) {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  points.forEach(([ahead, aside], index) => {
    context[index === 0 ? "moveTo" : "lineTo"](x + ahead * cos - aside * sin, y - ahead * sin - aside * cos);
  });
}

const isInSight = ({ width, height }, [x, y], margin = 20) =>
  x > -margin && y > -margin && x < width + margin && y < height + margin;

/**
 * Draws a vector field as arrows at the nodes where it was sampled. If those are too close on the screen,
 * only every second, fourth and so on is drawn.
 */
function drawField({ context, camera, theme }, { origin, spacing, columns, rows, vectors, longest, hue }) {
  const stride = 2 ** Math.max(0, Math.ceil(Math.log2(17 / (spacing * camera.scale))));
  const maxLength = Math.min(60, 0.85 * stride * spacing * camera.scale);
  context.beginPath();
  for (let row = ((rows - 1) / 2) % stride; row < rows; row += stride) {
    for (let column = ((columns - 1) / 2) % stride; column < columns; column += stride) {
      const [x, y] = vectors.subarray(2 * (row * columns + column));
      const half = (maxLength * Math.hypot(x, y)) / longest / 2;
      const at = camera.toScreen([origin[0] + column * spacing, origin[1] + row * spacing]);
      if (!(half > 1.2) || !isInSight(camera, at)) continue;
      const head = Math.min(4.5, half);
      const tip = [half, 0];
      traceTurned(context, at, Math.atan2(y, x), [
        [-half, 0],
        tip,
        [half - head, head / 2],
        tip,
        [half - head, -head / 2],
      ]);
    }
  }
  stroke(context, theme.hues[hue === GREY ? INK : hue], 1, 0.5);
}

export function drawGround(pen, { ground, zone }) {
  const { context, camera, theme } = pen;
  context.beginPath();
  context.rect(-1, -1, camera.width + 2, camera.height + 2);
  fill(context, theme.paper);
  if (ground.length > 0) fill(context, theme.hues[INK], SHADE); // an open world has no outside
  for (const { open, points } of ground) {
    context.beginPath();
    for (const point of points) context.lineTo(...camera.toScreen(point));
    context.closePath();
    open ? fill(context, theme.paper) : fill(context, theme.hues[INK], SHADE);
    stroke(context, theme.hues[INK], 1, 0.35);
  }
  if (!zone) return;
  traceCircle(context, camera.toScreen(zone), zone[2] * camera.scale);
  fill(context, theme.hues[GREEN], 0.13);
  stroke(context, theme.hues[GREEN], 1.2);
}

/** Draws the scripted leader of a line of followers, which is not an agent. */
export function drawLeader({ context, camera, theme }, places, { frame, blend }) {
  const x = places[frame] + (blend === 0 ? 0 : blend * (places[frame + 1] - places[frame]));
  traceCircle(context, camera.toScreen([x, 0]), 4.5);
  stroke(context, theme.hues[INK], 1.8);
}

export function drawFields(pen, fields) {
  for (const field of fields) drawField(pen, field);
}

export function drawArrowheads({ context, camera, theme }, population, moment, size) {
  const shape = ARROWHEAD.map(([ahead, aside]) => [ahead * size, aside * size]);
  const hues = population.huesAt(moment.frame);
  for (let row = 0; row < population.drawn; ++row) {
    const at = camera.toScreen(population.position(moment, row));
    if (!isInSight(camera, at)) continue;
    context.beginPath();
    traceTurned(context, at, population.headingOf(moment, row), shape);
    context.closePath();
    if (population.drawn <= 200) stroke(context, theme.paper, size / 4);
    fill(context, theme.hues[hues[row]]);
  }
}

function tracePath({ context, camera }, population, row, moment, first) {
  let last = population.position(moment, row);
  context.moveTo(...camera.toScreen(last));
  for (let frame = moment.frame; frame >= first; --frame) {
    const next = population.position({ frame, blend: 0 }, row);
    context[population.crossesEdge(last, next) ? "moveTo" : "lineTo"](...camera.toScreen(next));
    last = next;
  }
}

/**
 * Draws the whole paths of up to 20 agents; in a larger population, the recent paths of some that are in
 * view.
 */
export function drawTrails(pen, population, moment) {
  const { context, camera, theme } = pen;
  const few = population.drawn <= 20;
  const hues = population.huesAt(moment.frame);
  const stride = Math.ceil(population.drawn / MOST_TRAILS / Math.max(1, camera.zoom ** 2));
  for (let row = 0, drawn = 0; row < population.drawn && drawn < 1.5 * MOST_TRAILS; row += stride) {
    if (!few && !isInSight(camera, camera.toScreen(population.position(moment, row)))) continue;
    context.beginPath();
    tracePath(pen, population, row, moment, few ? 0 : Math.max(0, moment.frame - TRAIL_FRAMES));
    const hue = population.changing ? population.keys[0].hues[0] : hues[row];
    stroke(context, theme.hues[population.drawn > 10000 ? INK : hue], few ? 1.5 : 1, 0.55);
    ++drawn;
  }
}

function drawLabel({ context, theme }, text, x, y) {
  Object.assign(context, { font: "600 12px system-ui, sans-serif", textAlign: "center" });
  Object.assign(context, { strokeStyle: theme.paper, lineWidth: 4, fillStyle: theme.hues[INK] });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

/** Strokes the current path in the text colour with a halo of the background, to stand out from any crowd. */
function strokeBoldly({ context, theme }, width, dashes = []) {
  stroke(context, theme.paper, width + 2.5, 0.85);
  context.setLineDash(dashes);
  stroke(context, theme.hues[INK], width);
  context.setLineDash([]);
}

/**
 * Highlights the picked agent: its path, the circles of its radii, and lines to the agents it is linked to.
 */
export function drawPicked(pen, run, { population, row }, moment, trails) {
  const { context, camera } = pen;
  const at = camera.toScreen(population.position(moment, row));
  if (trails) {
    context.beginPath();
    tracePath(pen, population, row, moment, 0);
    strokeBoldly(pen, 1);
  }
  population.rings.forEach(({ label, column, radius }, index) => {
    const pixels = (column < 0 ? radius : population.columns[column].value(moment.frame, row)) * camera.scale;
    if (!(pixels > 0 && pixels < 1e5)) return;
    traceCircle(context, at, pixels);
    strokeBoldly(pen, 1.2, index === 0 ? [6, 4] : [1, 4]);
    if (pixels > 24) drawLabel(pen, label, at[0], index === 0 ? at[1] - pixels - 6 : at[1] + pixels + 15);
  });
  for (const { label, column, to } of population.links) {
    const others = run.populations.find(({ number }) => number === to);
    const other = others?.ids.indexOf(population.columns[column].value(moment.frame, row)) ?? -1;
    if (other < 0) continue;
    const there = camera.toScreen(others.position(moment, other));
    traceCircle(context, there, 5);
    context.moveTo(...at);
    context.lineTo(...there);
    strokeBoldly(pen, 1.2);
    drawLabel(pen, label, there[0], there[1] + (there[1] > at[1] ? 20 : -10));
  }
  traceCircle(context, at, population.heading < 0 ? 9 : 14);
  strokeBoldly(pen, 2);
}
