// Draws the axes, the scale bar and the legend of the stage, the canvas that shows the world.
import { byId, GREEN, html, INK, svg } from "./dom.js";
import { roundStep, ticksOf, withUnit } from "./format.js";

function scaleBar(camera, right, y) {
  const metres = roundStep(camera.width / camera.scale / 16);
  const left = right - metres * camera.scale;
  return svg(
    "g",
    { id: "scale" },
    svg("path", { d: `M${left} ${y - 3}v6m0-3H${right}m0-3v6` }),
    svg("text", { x: left - 5, y: y + 4, "text-anchor": "end" }, withUnit(metres, "m")),
  );
}

/** Draws the axes and the scale bar. `gutter` is the margin left of the canvas, in pixels. */
export function drawAxes(camera, gutter) {
  const { width, height } = camera;
  const [left, bottom] = camera.toWorld([0, height]);
  const [right, top] = camera.toWorld([width, 0]);
  const longest = Math.max(...ticksOf(left, right, 10).map(({ label }) => label.length));
  const parts = [];
  let marks = "";
  for (const { value, label } of ticksOf(left, right, width / Math.max(56, 16 + 7 * longest))) {
    const x = gutter + camera.toScreen([value, 0])[0];
    marks += `M${x} ${height}v5`;
    if (x + 3.3 * label.length > gutter + width + 10) continue; // it would widen the page
    parts.push(svg("text", { class: "x", x, y: height + 17, "text-anchor": "middle" }, label));
  }
  for (const { value, label } of ticksOf(bottom, top, height / 44)) {
    const y = camera.toScreen([0, value])[1];
    marks += `M${gutter} ${y}h-5`;
    const x = gutter - 8;
    const fits = 6 * label.length < gutter - 18;
    const upright = fits
      ? { dy: 4, "text-anchor": "end" }
      : { "text-anchor": "middle", transform: `rotate(-90 ${x} ${y})` };
    parts.push(svg("text", { class: "y", x, y, ...upright }, label));
  }
  const name = { class: "name", "text-anchor": "middle" };
  byId("axes").replaceChildren(
    svg("path", { d: marks }),
    ...parts,
    svg("text", { ...name, x: gutter + width / 2, y: height + 34 }, "x (m)"),
    svg("text", { ...name, transform: `translate(10 ${height / 2}) rotate(-90)` }, "y (m)"),
    scaleBar(camera, gutter + width, height + 30),
  );
}

export function drawLegend(run) {
  const colour = (hue) => `var(--hue${hue})`;
  const entry = (label, width, ...shapes) => html("span", {}, svg("svg", { width, height: 14 }, ...shapes), label);
  const entries = run.populations.flatMap(({ keys, heading }) =>
    keys.map(({ label, hues }) => {
      const symbol = (hue, index) =>
        heading >= 0
          ? svg("path", { d: "M11 7L0 2.5L2.5 7L0 11.5Z", fill: colour(hue) })
          : svg("circle", { cx: 5 + 11 * index, cy: 7, r: 4.5, fill: colour(hue) });
      return entry(label, 11 * hues.length, ...hues.map(symbol));
    }),
  );
  if (run.leaders.length > 0) {
    const paint = { fill: "none", stroke: colour(INK), "stroke-width": 1.8 };
    entries.push(entry("scripted leader", 14, svg("circle", { cx: 7, cy: 7, r: 4.5, ...paint })));
  }
  if (run.zone) {
    const paint = { fill: colour(GREEN), "fill-opacity": 0.13, stroke: colour(GREEN) };
    entries.push(entry("zone", 14, svg("circle", { cx: 7, cy: 7, r: 6, ...paint })));
  }
  for (const { label, hue } of run.fields) {
    entries.push(entry(label, 18, svg("path", { d: "M1 7h15m-4-3l4 3l-4 3", fill: "none", stroke: colour(hue) })));
  }
  byId("legend").replaceChildren(...entries);
}
