// The page's state: the step, what is pinned, and what is listed.

// After a stall, as in a hidden tab, playing goes on from no further than this.
const LONGEST_FRAME_MS = 250;

class Viewer {
  constructor(data) {
    this.model = new Model(data);
    this.words = new Words(this.model);
    this.search = new Search(this.model);
    this.camera = new Camera(byId('chip'), this.model);
    this.chip = new ChipCanvas(this.camera, this.model);
    this.tooltip = new Tooltip(byId('tooltip'), this.camera);
    this.magicPlot = new Timeline(byId('timeline'), this.model.magicAt, '--magic');
    this.congestionPlot = new Timeline(byId('congestion'), this.model.congestionAt, '--routes');
    this.list = new List(byId('listed'), (entry, again) => this.visitListed(entry, again));
    this.pinnedList = new List(byId('pinned'), (entry, again) => this.visitPinned(entry, again));
    this.address = new Address(this);
    this.frame = null;
    this.query = '';
    this.found = new Set();
    this.showHeat = false;
    this.showPath = false;
    this.listMarks = [];
    this.pinMarks = [];
    this.pinned = null;
    // A pin that the list made by itself passes on to the next entry visited. The user's own stays.
    this.pinIsLoose = false;
    // What the tooltip describes: the pixel under the pointer, or the item reached by a key or a list.
    this.pointer = null;
    this.cursor = null;
    this.playing = null;
    this.pending = null;
    this.writeCaptions();
    this.address.open();
    this.address.remember();
  }

  writeCaptions() {
    const { model } = this;
    byId('slider').max = model.steps - 1;
    byId('timeline-caption').textContent = magicCaption(model);
    byId('scale-top').textContent = number(Math.max(largest(model.routesThrough), 1));
    byId('ramp').style.background = `linear-gradient(to right, ${HEAT.map((rgb) => `rgb(${rgb})`)})`;
    const [worst] = model.congestedSteps;
    if (worst === undefined) {
      byId('congestion-caption').textContent = 'No merge has a route.';
      return;
    }
    byId('worst').textContent = `step ${worst}`;
    byId('worst-share').textContent = this.words.congestion(worst);
  }

  announce(text) {
    byId('spoken').textContent = text;
  }

  // Show a step, and keep the pinned qubit in view as it moves.
  go(wanted) {
    const step = clamp(wanted, 0, this.model.steps - 1);
    if (step === this.frame?.step) return;
    const before = this.pinnedNow();
    this.frame = this.model.frame(step);
    this.cursor = null;
    const now = this.pinnedNow();
    if (now && now !== before) this.camera.reveal(this.model.tileOf(now));
    const summary = this.words.summary(this.frame);
    byId('moment').textContent = `Step ${step}`;
    byId('status').textContent = summary;
    byId('slider').value = step;
    byId('slider').setAttribute('aria-valuetext', `Step ${step}: ${summary}`);
    this.writeWhereabouts();
    this.redraw();
  }

  // Go to a step at the user's wish.
  seek(step) {
    this.pause();
    this.go(step);
    this.announce(byId('slider').getAttribute('aria-valuetext'));
  }

  pause() {
    cancelAnimationFrame(this.playing);
    this.playing = null;
    byId('play').textContent = 'Play';
  }

  // Playing follows the clock, and skips steps when they come faster than the screen's frames.
  togglePlay() {
    if (this.playing !== null) {
      this.pause();
      return;
    }
    const last = this.model.steps - 1;
    if (this.frame.step === last) this.go(0);
    let place = this.frame.step;
    let before = null;
    const tick = (now) => {
      const elapsedMs = Math.min(now - (before ?? now), LONGEST_FRAME_MS);
      before = now;
      place += elapsedMs / 1000 * byId('speed').value;
      this.go(Math.floor(place));
      if (place >= last) this.pause();
      else this.playing = requestAnimationFrame(tick);
    };
    byId('play').textContent = 'Pause';
    this.playing = requestAnimationFrame(tick);
  }

  // The heat map, the critical path and a search each take over the chip and the list.
  switchTo({ heat = false, path = false, query = '' }) {
    this.showHeat = heat;
    this.showPath = path;
    this.query = query.trim();
    this.found = new Set(this.search.find(this.query));
    if (byId('find').value !== query) byId('find').value = query;
    byId('heat').setAttribute('aria-pressed', heat);
    byId('path').setAttribute('aria-pressed', path);
    byId('scale').hidden = !heat;
    this.relist();
  }

  find(query) {
    this.switchTo({ query });
  }

  listing() {
    const { model, words } = this;
    if (this.showPath) return pathListing(model, words);
    if (this.showHeat) return congestionListing(model, words);
    if (this.query) return foundListing(model, words, this.found, () => this.search.whyNone(this.query));
    return null;
  }

  relist() {
    const listing = this.listing();
    this.pinIsLoose = false;
    this.listMarks = listing?.marks ?? [];
    if (!listing) {
      this.list.hide();
      return;
    }
    this.list.fill(listing);
    this.announce(listing.note);
  }

  // Keep an item in sight. A patch stands for its qubit, wherever that moves.
  pin(item, loosely = false) {
    this.pinned = item;
    this.pinIsLoose = loosely;
    if (!item) {
      this.pinMarks = [];
      this.pinnedList.hide();
      return;
    }
    const listing = pinnedListing(this.model, this.words, item);
    this.pinMarks = listing.marks;
    this.pinnedList.fill(listing);
    this.writeWhereabouts();
  }

  // The pinned item as it is in this step, or null.
  pinnedNow() {
    return this.pinned ? this.model.follow(this.pinned, this.frame.step) : null;
  }

  writeWhereabouts() {
    if (this.pinned) byId('whereabouts').textContent = this.words.whereabouts(this.pinned, this.frame.step);
  }

  // A second click on an item lets it go, as does one on a free tile.
  togglePin(item) {
    const sameQubit = item?.track !== undefined && item.track === this.pinned?.track;
    const isPinned = item === this.pinned || sameQubit;
    this.pin(isPinned ? null : item);
  }

  // An entry takes the pin if there is none to lose, or if it is chosen a second time.
  visitListed(entry, again) {
    this.visit(entry);
    if (!entry.item) return;
    if (again) this.pin(entry.item);
    else if (!this.pinned || this.pinIsLoose) this.pin(entry.item, true);
  }

  visitPinned(entry, again) {
    this.visit(entry);
    this.pinIsLoose = false;
    if (again) this.pin(entry.item);
  }

  visit({ item, step }) {
    this.seek(step);
    this.pointer = null;
    if (item) this.pointAt(item, true);
    this.redraw();
  }

  // Go to the next or the previous entry: of the list in use, or else of the one that is shown.
  advance(by) {
    const usePinned = this.pinnedList.hasFocus || !this.list.entries.length;
    const list = usePinned ? this.pinnedList : this.list;
    list.advance(by);
  }

  pointAt(item, listed = false) {
    const tile = this.model.tileOf(item);
    this.cursor = { item, tile, listed };
    this.camera.reveal(tile);
    this.announce(this.words.describe(this.frame, tile, item));
  }

  // Go through the step's merges and patches without a pointer.
  moveCursor(by) {
    const items = [...this.frame.merges, ...this.frame.patches, ...this.frame.growing];
    if (!items.length) return;
    const place = this.cursor ? items.indexOf(this.cursor.item) : null;
    this.pointAt(items[nextPlace(place, by, items.length)]);
  }

  // Let go of the pin first, and then of the list.
  dismiss() {
    this.cursor = null;
    this.pointer = null;
    if (this.pinned) this.pin(null);
    else this.switchTo({});
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.draw();
      this.address.remember();
    });
  }

  draw() {
    const { frame } = this;
    const target = this.target();
    const pinned = this.pinnedNow();
    if (this.showHeat) {
      this.chip.drawHeat(frame);
    } else {
      const awaited = this.showPath ? this.model.awaitedTiles(frame.step) : [];
      this.chip.draw(frame, [target?.item, pinned].filter(Boolean), this.lit(), awaited);
    }
    byId('legend').classList.toggle('zoomed-out', this.chip.far);
    this.magicPlot.draw(frame.step, this.listMarks.length ? this.listMarks : this.pinMarks);
    this.congestionPlot.draw(frame.step);
    if (target) {
      this.showTooltip(target);
    } else if (pinned && !this.showHeat) {
      this.showTooltip({ tile: this.model.tileOf(pinned), item: pinned, listed: true });
    } else {
      this.tooltip.hide();
    }
  }

  // The tile under the cursor or the pointer, and the item on it. Or null.
  target() {
    if (this.cursor) return this.cursor;
    const tile = this.pointer ? this.camera.tileAt(...this.pointer) : null;
    if (tile === null) return null;
    return { tile, item: this.showHeat ? null : this.model.itemAt(this.frame, tile) };
  }

  showTooltip({ tile, item, listed }) {
    const { camera, frame } = this;
    if (!camera.inView(...camera.centreOf(tile), camera.scale)) {
      this.tooltip.hide();
      return;
    }
    const spared = item ? this.model.tilesOf(item, frame.step) : [tile];
    const fits = this.tooltip.show(this.words.describe(frame, tile, item), tile, spared);
    // The side panel describes what is pinned or listed, so that never needs to cover the controls.
    if (!fits && listed) this.tooltip.hide();
  }

  // The items that stay bright, or null for all.
  lit() {
    const { model, frame } = this;
    if (this.showPath) return new Set(model.hopsAt(frame.step).flatMap(({ item }) => model.withPatches(item)));
    if (!this.found.size) return null;
    const merges = frame.merges.filter((merge) => this.found.has(merge));
    const patches = [...frame.patches, ...frame.growing].filter((patch) => this.found.has(patch));
    return new Set([...patches, ...merges.flatMap((merge) => model.withPatches(merge))]);
  }
}
