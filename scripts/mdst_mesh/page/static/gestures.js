// Turns the mouse, fingers and keys into the map's pan(), zoom() and fit().

const CLICK_SLACK = 6; // pixels
const KEY_STEP = 60;
export const ZOOM_STEP = 1.6;

const KEYS = {
  "ArrowLeft": map => map.pan(KEY_STEP, 0),
  "ArrowRight": map => map.pan(-KEY_STEP, 0),
  "ArrowUp": map => map.pan(0, KEY_STEP),
  "ArrowDown": map => map.pan(0, -KEY_STEP),
  "+": map => map.zoom(ZOOM_STEP),
  "=": map => map.zoom(ZOOM_STEP),
  "-": map => map.zoom(1 / ZOOM_STEP),
  "0": map => map.fit(),
};

// The middle of the pointers, and how far apart the first two are.
function gripOf(pointers) {
  const [a, b = a] = pointers.values();
  return {x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, spread: Math.hypot(a.x - b.x, a.y - b.y)};
}

// `onClick` and `onHover` get a point in the element's pixels.
export function followGestures(element, map, onClick, onHover) {
  const pointers = new Map(); // those that are down
  let isClick = false;

  function pointOf(event) {
    const {left, top} = element.getBoundingClientRect();
    return {x: event.clientX - left, y: event.clientY - top};
  }

  element.onpointerdown = event => {
    if (event.button !== 0) return;
    pointers.set(event.pointerId, pointOf(event));
    isClick = pointers.size === 1;
    element.setPointerCapture(event.pointerId);
  };
  element.onpointermove = event => {
    const point = pointOf(event), last = pointers.get(event.pointerId);
    if (!last) return onHover(point);
    isClick &&= Math.hypot(point.x - last.x, point.y - last.y) <= CLICK_SLACK;
    if (isClick) return;
    const before = gripOf(pointers), after = gripOf(pointers.set(event.pointerId, point));
    map.pan(after.x - before.x, after.y - before.y);
    if (before.spread > 0 && after.spread > 0) map.zoom(after.spread / before.spread, after);
  };
  element.onpointerup = event => {
    if (pointers.delete(event.pointerId) && isClick) onClick(pointOf(event));
  };
  element.onpointercancel = event => pointers.delete(event.pointerId);
  element.addEventListener("wheel", event => {
    event.preventDefault();
    map.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), pointOf(event));
  }, {passive: false});

  // Also from the buttons on the map, and while nothing has the focus.
  document.addEventListener("keydown", event => {
    const isOurs = event.target === document.body || element.parentElement.contains(event.target);
    if (!isOurs || !KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key](map);
  });
}
