// What the page says about patches, merges, tiles and steps. A description is a list of lines.

const TILE_NAMES = {
  r: 'Routing tile',
  Q: 'Data site',
  A: 'Ancilla site',
  Y: 'Y site',
  M: 'Border supply',
  X: 'Dead tile',
  T: 'T factory',
};
// A longer product is cut short.
const MAX_FACTORS = 8;

const number = (n) => n.toLocaleString('en');
const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;
const percent = (share) => `${Math.round(100 * share)}%`;
const lowerFirst = (text) => text[0].toLowerCase() + text.slice(1);

class Words {
  constructor(model) {
    this.model = model;
  }

  place(tile) {
    return `(${this.model.position(tile).join(', ')})`;
  }

  name(patch) {
    return patch.qubit || `patch ${patch.index}`;
  }

  bases(patch) {
    return patch.bases.replace('/', ' or ');
  }

  gateLine(opening, gate) {
    if (gate === null) return '';
    const [name, qubits, conditional] = this.model.data.gates[gate];
    const condition = conditional ? 'if … ' : '';
    return `${opening} gate ${gate}: ${condition}${name} ${qubits.join(', ')}`;
  }

  summary(frame) {
    const moves = frame.merges.filter((merge) => merge.move).length;
    const parts = [count(frame.patches.length, 'patch', 'patches'), count(frame.merges.length - moves, 'merge')];
    if (this.model.data.moves.length) parts.push(count(moves, 'move'));
    parts.push(count(this.model.magicAt[frame.step], 'new magic state'));
    if (this.model.cultivates) parts.push(`${number(frame.growing.length)} in cultivation`);
    return parts.join(' · ');
  }

  congestion(step) {
    const { routedAt, roomAt, congestionAt } = this.model;
    return `${number(routedAt[step])} of ${count(roomAt[step], 'free tile')} (${percent(congestionAt[step])})`;
  }

  // The tooltip of a tile, and of the item on it if there is one.
  describe(frame, tile, item) {
    const [x, y] = this.model.position(tile);
    let lines = [TILE_NAMES[this.model.data.rows[y][x]] ?? 'Magic-state factory'];
    if (item?.isMerge) lines = this.mergeLines(item);
    else if (item) lines = [...this.patchLines(item, frame.step), this.namesakeLine(item, frame)];
    lines.push(`Tile ${this.place(tile)}, routed through in ${count(this.model.routesThrough[tile], 'step')}`);
    return lines.filter(Boolean).join('\n');
  }

  // Two lines at most, for a list.
  brief(item) {
    const lines = item.isMerge ? this.mergeLines(item) : this.patchLines(item, item.start).slice(0, 2);
    return lines.filter(Boolean);
  }

  mergeLines(merge) {
    if (merge.move) return [this.moveLine(merge.move), this.nextUseLine(merge.move)];
    let factors = merge.patches.map((patch, i) => `${merge.paulis[i].toUpperCase()}(${this.name(patch)})`);
    if (factors.length > MAX_FACTORS) {
      const kept = factors.slice(0, MAX_FACTORS - 1);
      factors = [...kept, `${factors.length - kept.length} more`];
    }
    const kind = merge.conditional ? 'Conditional merge' : 'Merge';
    return [`${kind} ${factors.join(' · ')}`, this.gateLine('For', merge.gate)];
  }

  moveLine({ kind, from, to }) {
    const name = this.name(from);
    if (kind === 'turn out') return `Turn ${name} on ${this.place(from.tile)}: out to ${this.place(to.tile)}`;
    if (kind === 'turn back') return `Turn ${name} on ${this.place(to.tile)}: back from ${this.place(from.tile)}`;
    return `Move ${name} from ${this.place(from.tile)} to ${this.place(to.tile)}`;
  }

  nextUseLine(move) {
    for (let patch = move.to; patch; patch = patch.departure?.to) {
      const use = patch.merges.find((merge) => !merge.move);
      if (use) return `Its next merge is in step ${use.step}`;
    }
    return 'It has no more merges';
  }

  patchLines(patch, step) {
    if (step < patch.start) {
      return [`Cultivating a magic state for step ${patch.start}`, this.gateLine('For', patch.gate)];
    }
    const mergesNow = patch.merges.filter((merge) => merge.step === step);
    return [
      `${this.name(patch)}: ${this.origin(patch)}`,
      this.gateLine('Made for', patch.gate),
      `Steps ${patch.start} to ${patch.end - 1}, then ${this.fate(patch)}`,
      patch.readoutGate === patch.gate ? '' : this.gateLine('Read out for', patch.readoutGate),
      patch.hadamards.includes(step) ? 'A transversal H opens this step' : '',
      ...mergesNow.flatMap((merge) => this.mergeLines(merge)),
    ];
  }

  origin(patch) {
    const { arrival } = patch;
    if (arrival?.kind === 'turn back') return 'turned on this tile';
    if (arrival) return `moved here from ${this.place(arrival.from.tile)}`;
    const state = this.model.data.origins[patch.state];
    return patch.ccz === null ? state : `${state}, number ${patch.ccz}`;
  }

  fate(patch) {
    const { departure } = patch;
    if (departure?.kind === 'turn out') return 'turned';
    if (departure) return `moved to ${this.place(departure.to.tile)}`;
    if (patch.readAt) return `read out in ${this.bases(patch)} at time ${number(patch.readAt)}`;
    return patch.bases ? `read out in ${this.bases(patch)}` : `output as ${patch.output}`;
  }

  // The two ends of a move need no such line, as the move is described.
  namesakeLine(patch, frame) {
    if (!patch.qubit) return '';
    const other = frame.patches.find((each) => each.qubit === patch.qubit && each.track !== patch.track);
    if (!other) return '';
    return `The patch on ${this.place(other.tile)} stands for another use of ${patch.qubit}`;
  }

  // The whole life of a patch's qubit, through all its moves.
  trackLines({ track }) {
    const first = track[0];
    const last = track.at(-1);
    const arrivals = (kind) => track.filter((patch) => patch.arrival?.kind === kind).length;
    const moves = arrivals('move') + arrivals('gate');
    const turns = arrivals('turn back');
    const travels = [];
    if (moves) travels.push(count(moves, 'move'));
    if (turns) travels.push(count(turns, 'turn'));
    const travelled = travels.length ? `, with ${travels.join(' and ')}` : '';
    return [
      `${this.name(first)}: ${this.origin(first)}`,
      this.gateLine('Made for', first.gate),
      `Steps ${first.start} to ${last.end - 1}${travelled}, then ${this.fate(last)}`,
      last.readoutGate === first.gate ? '' : this.gateLine('Read out for', last.readoutGate),
    ].filter(Boolean);
  }

  // Where a pinned item is in a step.
  whereabouts(item, step) {
    const now = this.model.follow(item, step);
    if (item.isMerge) return now ? 'In this step' : `In step ${item.step}`;
    if (!now) return 'Not on the chip in this step';
    if (now.arrival?.merge.step !== step) return `Now on ${this.place(now.tile)}`;
    return `Now moving from ${this.place(now.arrival.from.tile)} to ${this.place(now.tile)}`;
  }

  hopLines(hop) {
    let lines = this.brief(hop.item);
    if (hop.kind === 'readout') lines = [this.readoutLine(hop.item)];
    return [...lines, this.waitLine(hop)].filter(Boolean);
  }

  readoutLine(patch) {
    if (!patch.departure) return `Readout of ${this.name(patch)} in ${this.bases(patch)}`;
    return `${this.name(patch)} leaves ${this.place(patch.tile)}`;
  }

  waitLine(hop) {
    const steps = Number((hop.start - hop.since).toFixed(6));
    const waits = steps ? `Waits ${count(steps, 'step')}` : 'Waits';
    if (hop.cause === 'depth') return '';
    if (hop.cause === 'reaction') return `${waits} for an outcome`;
    if (hop.tile === null) return `${waits} for ${hop.cause === 'supply' ? 'the supply' : 'a tile'}`;
    const tile = `tile ${this.place(hop.tile)}, held through step ${hop.since - 1} by ${this.holder(hop.before)}`;
    if (hop.cause === 'supply' && steps) return `${waits} for the supply, after waiting for ${tile}`;
    return `Waits for ${tile}`;
  }

  // What stood on a tile: the route of a merge, or a patch.
  holder({ item }) {
    if (item.isMerge) return `the route of ${lowerFirst(this.mergeLines(item)[0])}`;
    if (item.qubit || item.gate === null) return this.name(item);
    return `${this.name(item)} ${this.gateLine('of', item.gate)}`;
  }
}
