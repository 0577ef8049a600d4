// Handles mouse and touch gestures on the stage: drag, wheel, pinch and click.

const CLICK_SLACK = 5; // pixels

export function watchGestures(canvas, camera, clicked) {
  const pointers = new Map();
  let travel = 0;
  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = canvas.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  const grip = () => {
    const [one, other = one] = pointers.values();
    const middle = one.map((value, axis) => (value + other[axis]) / 2);
    return { middle, span: Math.hypot(one[0] - other[0], one[1] - other[1]) };
  };

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    travel = pointers.size > 1 ? Number.POSITIVE_INFINITY : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [point, earlier] = [pointOf(event), pointers.get(event.pointerId)];
    travel = Math.max(travel, Math.hypot(point[0] - earlier[0], point[1] - earlier[1]));
    if (travel <= CLICK_SLACK) return;
    const before = grip();
    pointers.set(event.pointerId, point);
    const after = grip();
    camera.pan(after.middle[0] - before.middle[0], after.middle[1] - before.middle[1]);
    if (before.span > 0 && after.span > 0) camera.zoomBy(after.span / before.span, after.middle);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travel <= CLICK_SLACK) clicked(pointOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      camera.zoomBy(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), pointOf(event)); // Ctrl: a touchpad's pinch
    },
    { passive: false },
  );
}
