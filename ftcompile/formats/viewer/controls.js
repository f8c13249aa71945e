// The pointer and the keys that change the page's state.

// A press that moves no further than this, in pixels, is a click.
const CLICK_SLOP = 4;
const ZOOM_STEP = 1.4;
const PANS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
// The key that each button stands for.
const BUTTON_KEYS = {
  play: ' ',
  back: 'ArrowLeft',
  forward: 'ArrowRight',
  'zoom-in': '+',
  'zoom-out': '-',
  fit: '0',
  heat: 'h',
  path: 'c',
  worst: 'w',
};

function listen(viewer, target, type, action, options) {
  target.addEventListener(type, (event) => {
    action(event);
    viewer.redraw();
  }, options);
}

function keyActions(viewer) {
  const { camera, model } = viewer;
  const skip = (by) => () => viewer.seek(viewer.frame.step + by);
  return {
    ' ': () => viewer.togglePlay(),
    ArrowLeft: skip(-1),
    ArrowRight: skip(1),
    PageDown: skip(-10),
    PageUp: skip(10),
    Home: skip(-Infinity),
    End: skip(Infinity),
    '+': () => camera.zoom(ZOOM_STEP),
    '=': () => camera.zoom(ZOOM_STEP),
    '-': () => camera.zoom(1 / ZOOM_STEP),
    0: () => camera.fit(),
    h: () => viewer.switchTo({ heat: !viewer.showHeat }),
    c: () => viewer.switchTo({ path: !viewer.showPath }),
    w: () => viewer.seek(model.congestedSteps[0] ?? viewer.frame.step),
    n: () => viewer.moveCursor(1),
    p: () => viewer.moveCursor(-1),
    '/': () => byId('find').select(),
    ']': () => viewer.advance(1),
    '[': () => viewer.advance(-1),
    Escape: () => viewer.dismiss(),
    Enter: () => {
      if (viewer.cursor) viewer.togglePin(viewer.cursor.item);
    },
  };
}

// Whether a key belongs to the browser, or to the element that has the focus.
function keyIsTaken(event) {
  const within = (selector) => event.target.closest?.(selector);
  if (event.ctrlKey || event.metaKey || event.altKey) return true;
  if (within('select, #find')) return true;
  if (within('button') && [' ', 'Enter'].includes(event.key)) return true;
  const scrolls = [' ', 'PageUp', 'PageDown', 'Home', 'End'].includes(event.key);
  return scrolls && Boolean(within('#about'));
}

function bindButtonsAndKeys(viewer) {
  const actions = keyActions(viewer);
  for (const [id, key] of Object.entries(BUTTON_KEYS)) {
    // A layout without routes has no worst step, and no button for it.
    if (byId(id)) listen(viewer, byId(id), 'click', actions[key]);
  }
  listen(viewer, byId('unpin'), 'click', () => viewer.pin(null));
  listen(viewer, document, 'keydown', (event) => {
    if (keyIsTaken(event)) return;
    let action = actions[event.key] ?? actions[event.key.toLowerCase()];
    if (event.shiftKey && event.key in PANS) action = () => viewer.camera.pan(...PANS[event.key]);
    if (!action) return;
    event.preventDefault();
    action();
  });
}

// One pointer drags or clicks, and two pinch.
function bindPointer(viewer) {
  const { camera } = viewer;
  const on = (type, action, options) => listen(viewer, camera.canvas, type, action, options);
  const pixelOf = (event) => [event.offsetX, event.offsetY];
  const distance = ([a, b], [c, d]) => Math.hypot(a - c, b - d);
  // Where each pointer that is down was last seen, and where a press began that may be a click.
  const down = new Map();
  let clickAt = null;
  const lift = (event) => {
    down.delete(event.pointerId);
    clickAt = null;
  };
  on('pointerdown', (event) => {
    clickAt = down.size || event.button ? null : pixelOf(event);
    camera.canvas.setPointerCapture(event.pointerId);
    down.set(event.pointerId, pixelOf(event));
    viewer.cursor = null;
    viewer.pointer = pixelOf(event);
  });
  on('pointermove', (event) => {
    const to = pixelOf(event);
    const from = down.get(event.pointerId);
    viewer.cursor = null;
    viewer.pointer = from ? null : to;
    if (clickAt && distance(to, clickAt) > CLICK_SLOP) clickAt = null;
    if (!from || clickAt) return;
    const otherId = [...down.keys()].find((id) => id !== event.pointerId);
    if (otherId === undefined) {
      camera.pan(to[0] - from[0], to[1] - from[1]);
    } else {
      const other = down.get(otherId);
      camera.zoom(Math.max(distance(to, other), 1) / Math.max(distance(from, other), 1), ...other);
    }
    down.set(event.pointerId, to);
  });
  on('pointerup', (event) => {
    if (clickAt && !viewer.showHeat) {
      viewer.togglePin(viewer.model.itemAt(viewer.frame, camera.tileAt(...pixelOf(event))));
    }
    lift(event);
  });
  on('pointercancel', lift);
  on('pointerleave', (event) => {
    // A finger leaves as it lifts, and its tooltip should stay.
    if (event.pointerType === 'mouse') viewer.pointer = null;
  });
  on('wheel', (event) => {
    event.preventDefault();
    const countsPixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL;
    const rate = countsPixels ? 0.002 : 0.05;
    camera.zoom(Math.exp(-event.deltaY * rate), ...pixelOf(event));
  }, { passive: false });
}

function bindTime(viewer) {
  listen(viewer, byId('slider'), 'input', (event) => viewer.seek(Number(event.target.value)));
  for (const plot of [viewer.magicPlot, viewer.congestionPlot]) {
    const scrub = (event) => {
      if (event.buttons) viewer.seek(plot.stepAt(event.offsetX));
    };
    listen(viewer, plot.canvas, 'pointerdown', scrub);
    listen(viewer, plot.canvas, 'pointermove', scrub);
  }
}

function bindSearch(viewer) {
  const box = byId('find');
  listen(viewer, box, 'input', () => viewer.find(box.value));
  listen(viewer, box, 'keydown', (event) => {
    if (event.key === 'Enter') {
      viewer.list.advance(event.shiftKey ? -1 : 1);
    } else if (event.key === 'Escape') {
      event.preventDefault();
      viewer.camera.canvas.focus();
    }
  });
}

const viewer = new Viewer(JSON.parse(byId('data').textContent));
bindButtonsAndKeys(viewer);
bindPointer(viewer);
bindTime(viewer);
bindSearch(viewer);
listen(viewer, window, 'hashchange', () => viewer.address.open());
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => viewer.redraw());
new ResizeObserver(() => {
  viewer.camera.resize();
  viewer.draw();
}).observe(byId('stage'));
