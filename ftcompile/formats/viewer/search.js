// Finding patches and merges by the names of qubits, registers and gates, or by what they are.

// Other ways to say a word. A register's own name is tried first.
const SYNONYMS = new Map([
  ['moves', 'move'],
  ['turns', 'turn'],
  ['merges', 'merge'],
  ['states', 'state'],
  ['cnot', 'cx'],
  ['toffoli', 'ccx'],
]);
// What a layout may have none of.
const KINDS = new Map([
  ['t', 'T states'],
  ['ccz', 'CCZ states'],
  ['y', 'Y states'],
  ['magic', 'magic states'],
  ['move', 'moves'],
  ['turn', 'turns'],
]);

// "a[ 3 ]" is the word "a[3]", and "gate 17", "#17" and "17" are all "#17".
function wordsOf(query) {
  return query
    .replace(/\s*\[\s*(\d+)\s*\]?/g, '[$1]')
    .replace(/(^|[\s,])patch\s*(\d+)/gi, '$1patch#$2')
    .replace(/(^|[\s,])(?:gate\s*|#)?(\d+):?(?=$|[\s,;])/gi, '$1#$2')
    .split(/[\s,;]+/)
    .filter(Boolean);
}

// The word for one qubit that keeps its capitals, which tells A[0] from a[0]. No query can hold it.
const exactWord = (name) => `exactly ${name}`;

class Search {
  constructor(model) {
    this.model = model;
    this.index = null;
  }

  // A qubit answers to "carry[12]", "carry12" and "carry". Only q[10] answers to "q10", not q1[0].
  qubitWords(name) {
    const match = /^(.*)\[(\d+)\]$/su.exec(name.toLowerCase());
    if (!match) return [];
    const [whole, register, place] = match;
    const words = [exactWord(name), whole, ...wordsOf(register)];
    if (!/\d$/.test(register)) words.push(register + place);
    return words;
  }

  gateWords(gate) {
    if (gate === null) return [];
    const [name, qubits] = this.model.data.gates[gate];
    return [`#${gate}`, name, ...qubits.flatMap((qubit) => this.qubitWords(qubit))];
  }

  nameWords(patch) {
    const words = [`patch#${patch.index}`, ...this.qubitWords(patch.qubit), ...this.qubitWords(patch.output)];
    if (patch.qubit) words.push(exactWord(patch.label), patch.label.toLowerCase());
    return words;
  }

  stateWords(patch) {
    if (patch.magic) return [patch.magic, 'magic', 'state'];
    return patch.state === 'y' ? ['y', 'state'] : [];
  }

  kindWords(merge) {
    if (merge.move) return merge.move.kind === 'move' ? ['move'] : ['turn'];
    return merge.conditional ? ['merge', 'conditional'] : ['merge'];
  }

  // Built at the first search, so that a large page opens without it.
  build() {
    const index = new Map();
    const enter = (item, words) => {
      for (const word of words) {
        if (!index.has(word)) index.set(word, new Set());
        index.get(word).add(item);
      }
    };
    const names = this.model.patches.map((patch) => this.nameWords(patch));
    for (const patch of this.model.patches) {
      enter(patch, names[patch.index]);
      enter(patch, this.stateWords(patch));
      enter(patch, this.gateWords(patch.gate));
      enter(patch, this.gateWords(patch.readoutGate));
    }
    for (const merge of this.model.merges) {
      for (const patch of merge.patches) enter(merge, names[patch.index]);
      enter(merge, this.kindWords(merge));
      enter(merge, this.gateWords(merge.gate));
    }
    return index;
  }

  // The words of a query, as the index spells them.
  keysOf(query) {
    return wordsOf(query).map((word) => {
      const lower = word.toLowerCase();
      if (this.index.has(exactWord(word))) return exactWord(word);
      if (this.index.has(lower)) return lower;
      return SYNONYMS.get(lower) ?? lower;
    });
  }

  // The items that answer to every word, in order of time, but with a qubit's own patches first.
  find(query) {
    if (!wordsOf(query).length) return [];
    this.index ??= this.build();
    const keys = this.keysOf(query);
    const [first, ...others] = keys.map((key) => this.index.get(key) ?? new Set());
    const items = [...first].filter((item) => others.every((set) => set.has(item)));
    const isNamed = (item) => !item.isMerge && keys.every((key) => this.nameWords(item).includes(key));
    const named = new Set(items.filter(isNamed));
    const time = (item) => (item.isMerge ? item.step : item.start);
    return items.sort((a, b) => named.has(b) - named.has(a) || time(a) - time(b));
  }

  whyNone(query) {
    const keys = this.index ? this.keysOf(query) : [];
    const missing = keys.find((key) => KINDS.has(key) && !this.index.has(key));
    if (missing) return `This layout has no ${KINDS.get(missing)}.`;
    if (keys.length !== 1 || !/^#\d+$/.test(keys[0])) {
      return 'Nothing on the chip matches. Try a qubit, a register, the name or number of a gate, "T" or "move".';
    }
    const gate = Number(keys[0].slice(1));
    const { gateCount } = this.model.data;
    if (gate >= gateCount) return `The circuit has ${count(gateCount, 'gate')}, numbered from 0.`;
    return `Gate ${gate} has no merge or patch of its own: it is kept in software, or folded into other gates.`;
  }
}
