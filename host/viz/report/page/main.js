// The entry point of a run's page: loads the run, and connects the player, stage, inspector and charts.
import { drawLegend } from "./axes.js";
import { Chart } from "./charts.js";
import { byId, html } from "./dom.js";
import { watchGestures } from "./gestures.js";
import { Inspector } from "./inspector.js";
import { Player } from "./player.js";
import { loadRun } from "./run.js";
import { Stage } from "./stage.js";

const ZOOM_STEP = 1.5;
const PAN_STEP = 60; // pixels

function watchKeys(player, camera, inspector) {
  const skip = (direction) => (event) => player.seek(player.moment.frame + direction * (event.shiftKey ? 10 : 1));
  const actions = {
    " ": () => player.toggle(),
    arrowleft: skip(-1),
    arrowright: skip(1),
    home: () => player.seek(0),
    end: () => player.seek(Number.POSITIVE_INFINITY),
    ",": () => player.changeSpeed(-1),
    ".": () => player.changeSpeed(1),
    "+": () => camera.zoomBy(ZOOM_STEP),
    "=": () => camera.zoomBy(ZOOM_STEP),
    "-": () => camera.zoomBy(1 / ZOOM_STEP),
    0: () => camera.fit(),
    w: () => camera.pan(0, PAN_STEP),
    a: () => camera.pan(PAN_STEP, 0),
    s: () => camera.pan(0, -PAN_STEP),
    d: () => camera.pan(-PAN_STEP, 0),
    t: () => byId("trails").click(),
    n: () => inspector.step(1),
    p: () => inspector.step(-1),
    escape: () => inspector.pick(null),
  };
  document.addEventListener("keydown", (event) => {
    const action = actions[event.key.toLowerCase()];
    // A control that has the focus handles the space key itself.
    const taken = event.key === " " && event.target.matches("button, select, summary, [type=checkbox]");
    if (!action || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action(event);
  });
}

function watchTheme(changed) {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const { dataset } = document.documentElement;
  dark.addEventListener("change", changed);
  byId("theme").addEventListener("click", () => {
    dataset.theme = (dataset.theme ?? (dark.matches ? "dark" : "light")) === "dark" ? "light" : "dark";
    changed();
  });
}

function start(run) {
  let requested = false;
  const redraw = () => {
    if (!requested) requestAnimationFrame(draw);
    requested = true;
  };
  const player = new Player(run, redraw);
  const stage = new Stage(run, redraw);
  const inspector = new Inspector(run, redraw);
  const charts = run.curves.map((curve) => new Chart(curve, run.times.at(-1), (time) => player.seekNear(time)));

  function draw(now) {
    player.advance(now);
    requested = false;
    const { moment } = player;
    stage.draw(moment, byId("trails").checked, inspector.picked);
    player.show();
    inspector.show(moment.frame);
    for (const chart of charts) chart.follow(moment);
    if (player.playing) redraw();
  }

  const { camera } = stage;
  drawLegend(run);
  watchGestures(stage.canvas, camera, (point) => inspector.pick(stage.agentAt(point, player.moment)));
  watchKeys(player, camera, inspector);
  watchTheme(stage.refresh);
  byId("trails").addEventListener("change", redraw);
  byId("zoom-in").addEventListener("click", () => camera.zoomBy(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => camera.zoomBy(1 / ZOOM_STEP));
  byId("fit").addEventListener("click", () => camera.fit());
  redraw();
}

try {
  start(await loadRun());
} catch (error) {
  byId("notes").append(html("p", { role: "alert" }, `This browser cannot play the run: ${error.message}`));
  throw error;
}
