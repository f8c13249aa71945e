// The page's state as the part of its URL after "#".

const ADDRESS_DELAY_MS = 150;

// A finite number, or else null.
function numberIn(state, key) {
  const text = state.get(key);
  return text && Number.isFinite(Number(text)) ? Number(text) : null;
}

class Address {
  constructor(viewer) {
    this.viewer = viewer;
    this.remembered = null;
    this.saving = null;
  }

  text() {
    const { frame, pinned, query, showPath, showHeat, camera } = this.viewer;
    const state = new URLSearchParams({ step: frame.step });
    if (pinned) state.set('pin', pinned.id);
    if (query) state.set('find', query);
    if (showPath) state.set('path', 1);
    if (showHeat) state.set('heat', 1);
    if (!camera.fitted) {
      state.set('zoom', Number(camera.scale.toPrecision(4)));
      state.set('x', Number(camera.x.toFixed(2)));
      state.set('y', Number(camera.y.toFixed(2)));
    }
    return String(state);
  }

  // Take the state from the URL. What it lacks, or has wrong, is as on a new page.
  open() {
    const { viewer } = this;
    const { model, camera } = viewer;
    const state = new URLSearchParams(location.hash.slice(1));
    const pinned = model.withId(state.get('pin'));
    let step = model.data.opening;
    if (pinned) step = clamp(step, ...model.lifetime(pinned));
    if (/^\d+$/.test(state.get('step'))) step = Number(state.get('step'));
    viewer.pause();
    viewer.go(step);
    if (state.get('path') === '1') viewer.switchTo({ path: true });
    else if (state.get('heat') === '1') viewer.switchTo({ heat: true });
    else viewer.find(state.get('find') ?? '');
    viewer.pin(pinned);
    camera.resize();
    camera.fit();
    const [x, y, zoom] = ['x', 'y', 'zoom'].map((key) => numberIn(state, key));
    if (zoom > 0) camera.lookAt(x ?? camera.x, y ?? camera.y, zoom);
  }

  // Browsers limit how often the address may change, so it waits for a pause.
  remember() {
    const text = this.text();
    this.remembered ??= text;
    if (text === this.remembered) return;
    this.remembered = text;
    clearTimeout(this.saving);
    this.saving = setTimeout(() => {
      try {
        history.replaceState(null, '', `#${text}`);
      } catch (error) {
        // A sandboxed frame, as in a notebook, has no address of its own to change.
        if (error.name !== 'SecurityError') throw error;
      }
    }, ADDRESS_DELAY_MS);
  }
}
