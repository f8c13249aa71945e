// The layout as objects. Only the step on show is ever spread over tiles.
//
// An item is a patch or a merge. A track is the patches that hold one logical qubit, one after
// another as it moves. A hop is an event of the critical path.

const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);
const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

function appendTo(map, key, value) {
  if (!map.has(key)) map.set(key, []);
  map.get(key).push(value);
}

class Model {
  constructor(data) {
    this.data = data;
    this.width = data.rows[0].length;
    this.height = data.rows.length;
    this.steps = Math.max(data.steps, 1);
    this.patches = data.patches.map((row, index) => this.readPatch(row, index));
    this.merges = data.merges.map((row, index) => this.readMerge(row, index));
    this.mergesAt = new Map();
    for (const merge of this.merges) {
      appendTo(this.mergesAt, merge.step, merge);
      for (const patch of merge.patches) patch.merges.push(merge);
    }
    for (const row of data.moves) this.addMove(row);
    this.path = [];
    for (const row of data.path) this.addHop(row);
    this.cultivates = this.patches.some((patch) => patch.held < patch.start);
    this.countMagic();
    this.countRoutes();
  }

  // A patch holds its tile from the step `held`, which is before `start` if it is cultivated.
  // `readAt` is the time of a readout inside its last step, or else 0.
  readPatch(row, index) {
    const [x, y, start, end, state, zSides, hadamards, magicUntil, role, qubit, gate, bases,
      readoutGate, output, leadIn, ccz, label, readAt] = row;
    const patch = {
      index, x, y, start, end, state, zSides, hadamards, magicUntil, role, qubit, gate, bases,
      readoutGate, output, ccz, label, readAt,
      id: `p${index}`,
      isMerge: false,
      magic: this.data.magicStates[state],
      held: start - leadIn,
      tile: y * this.width + x,
      merges: [],
      arrival: null,
      departure: null,
    };
    patch.track = [patch];
    return patch;
  }

  readMerge([step, operands, paulis, links, conditional, gate], index) {
    const patches = operands.map((operand) => this.patches[operand]);
    return { id: `m${index}`, isMerge: true, step, patches, paulis, links, conditional, gate, move: null };
  }

  // Moves come in order of time. One of the kind "gate" is also a gate, and is shown as one.
  addMove([mergeIndex, kind, oldIndex, newIndex, way]) {
    const merge = this.merges[mergeIndex];
    const from = this.patches[oldIndex];
    const to = this.patches[newIndex];
    const move = { merge, kind, from, to, way };
    from.departure = move;
    to.arrival = move;
    to.track = from.track;
    to.track.push(to);
    if (kind === 'gate') return;
    // The gate that the compiler was placing when it made the move says nothing about the qubit.
    merge.move = move;
    merge.gate = null;
    from.readoutGate = null;
  }

  // `since` is when the hop before it ended, and `tile` is the one that it took over from that hop.
  // A patch that is read early holds its tile until the step ends.
  addHop([kind, index, ended, start, end, cause, tile]) {
    const since = tile === null ? ended : Math.ceil(ended);
    const item = kind === 'merge' ? this.merges[index] : this.patches[index];
    const step = kind === 'readout' ? item.end - 1 : start;
    this.path.push({ kind, item, step, since, start, end, cause, tile, before: this.path.at(-1) });
  }

  // The three patches of a CCZ state count once.
  countMagic() {
    this.magicAt = new Uint32Array(this.steps);
    this.cczStates = new Map();
    for (const patch of this.patches) {
      if (patch.magic && !this.cczStates.has(patch.ccz)) this.magicAt[patch.start]++;
      if (patch.ccz !== null) appendTo(this.cczStates, patch.ccz, patch);
    }
  }

  // A step's congestion is the share that routes take of the tiles that no patch holds.
  countRoutes() {
    this.routesThrough = new Uint32Array(this.width * this.height);
    this.routedAt = new Uint32Array(this.steps);
    for (const merge of this.merges) {
      const route = this.route(merge);
      this.routedAt[merge.step] += route.length;
      for (const tile of route) this.routesThrough[tile]++;
    }
    const taken = new Int32Array(this.steps + 1);
    for (const patch of this.patches) {
      taken[patch.held]++;
      taken[patch.end]--;
    }
    this.roomAt = new Uint32Array(this.steps);
    this.congestionAt = new Float32Array(this.steps);
    let room = this.data.usableTiles;
    for (let step = 0; step < this.steps; step++) {
      room -= taken[step];
      this.roomAt[step] = room;
      if (room) this.congestionAt[step] = this.routedAt[step] / room;
    }
    const worseFirst = (a, b) =>
      this.congestionAt[b] - this.congestionAt[a] || this.routedAt[b] - this.routedAt[a] || a - b;
    this.congestedSteps = [...this.mergesAt.keys()].filter((step) => this.routedAt[step]).sort(worseFirst);
  }

  position(tile) {
    return [tile % this.width, Math.floor(tile / this.width)];
  }

  // A link is twice the number of its first tile, plus 1 if it runs downward.
  linkEnds(link) {
    const first = link >> 1;
    return [first, link & 1 ? first + this.width : first + 1];
  }

  route(merge) {
    const tiles = new Set();
    for (const link of merge.links) {
      for (const tile of this.linkEnds(link)) tiles.add(tile);
    }
    for (const patch of merge.patches) tiles.delete(patch.tile);
    return [...tiles];
  }

  frame(step) {
    const held = this.patches.filter((patch) => patch.held <= step && step < patch.end);
    return {
      step,
      patches: held.filter((patch) => patch.start <= step),
      growing: held.filter((patch) => patch.start > step),
      merges: this.mergesAt.get(step) ?? [],
    };
  }

  // The patch or merge on a tile, or null.
  itemAt(frame, tile) {
    frame.items ??= new Map([
      ...frame.merges.flatMap((merge) => this.route(merge).map((routed) => [routed, merge])),
      ...[...frame.patches, ...frame.growing].map((patch) => [patch.tile, patch]),
    ]);
    return frame.items.get(tile) ?? null;
  }

  withId(id) {
    const match = /^([mp])(\d+)$/.exec(id);
    if (!match) return null;
    const items = match[1] === 'm' ? this.merges : this.patches;
    return items[match[2]] ?? null;
  }

  role(patch, step) {
    return step < patch.magicUntil ? patch.magic : patch.role;
  }

  // The first and the last step in which a merge, or any patch of a track, is on the chip.
  lifetime(item) {
    if (item.isMerge) return [item.step, item.step];
    return [item.track[0].held, item.track.at(-1).end - 1];
  }

  // What an item has become in a step: for a patch, the one that then holds its qubit. Or null.
  follow(item, step) {
    const [first, last] = this.lifetime(item);
    if (step < first || step > last) return null;
    if (item.isMerge) return item;
    return item.track.find((patch) => !patch.departure || step < patch.departure.merge.step);
  }

  // Every merge of a track in order of time, each move once.
  history(patch) {
    return [...new Set(patch.track.flatMap((each) => each.merges))];
  }

  // The hops that run or wait in a step.
  hopsAt(step) {
    return this.path.filter((hop) => hop.step === step || (Math.floor(hop.since) <= step && step < hop.end));
  }

  // The tiles that the critical path waits for: from the holder's last step, until they are used.
  awaitedTiles(step) {
    const waiting = this.path.filter((hop) => hop.tile !== null && hop.since - 1 <= step && step <= hop.step);
    return waiting.map((hop) => hop.tile);
  }

  // A merge with its patches, or a patch with the rest of its CCZ state.
  withPatches(item) {
    if (item.isMerge) return [item, ...item.patches];
    return this.cczStates.get(item.ccz) ?? [item];
  }

  tileOf(item) {
    if (!item.isMerge) return item.tile;
    return this.route(item)[0] ?? item.patches[0].tile;
  }

  // Every tile that the description of an item speaks of.
  tilesOf(item, step) {
    if (item.isMerge) return [...this.route(item), ...item.patches.map((patch) => patch.tile)];
    const own = this.withPatches(item).map((patch) => patch.tile);
    const merges = item.merges.filter((merge) => merge.step === step);
    return [...own, ...merges.flatMap((merge) => this.tilesOf(merge, step))];
  }
}
