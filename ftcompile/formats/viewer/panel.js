// A list in the side panel. Each entry has a `step` to go to, and perhaps an `item` to show there.

// Only so many entries are on the page at once, however long the list is.
const PAGE_ENTRIES = 100;

const byId = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

// Fill an element with text whose first line is bold.
function write(element, text) {
  const [first, ...rest] = text.split('\n');
  element.replaceChildren(make('b', { textContent: first }), rest.map((line) => `\n${line}`).join(''));
  return element;
}

class List {
  // `visit(entry, again)` is told whether the entry was the current one already.
  constructor(section, visit) {
    this.section = section;
    this.visit = visit;
    this.title = section.querySelector('h2');
    this.note = section.querySelector('p');
    this.totals = section.querySelector('dl');
    this.rows = section.querySelector('ol');
    this.hide();
  }

  get hasFocus() {
    return this.section.contains(document.activeElement);
  }

  hide() {
    if (this.hasFocus) byId('chip').focus({ preventScroll: true });
    this.section.hidden = true;
    this.entries = [];
  }

  // `totals` are pairs of a label and a figure, shown above the entries.
  fill({ title, note, totals = [], entries, linesOf }) {
    this.entries = entries;
    this.linesOf = linesOf;
    this.place = null;
    this.section.hidden = false;
    this.title.textContent = title;
    write(this.note, note);
    this.totals.replaceChildren(...totals.flatMap(([label, figure]) =>
      [make('dt', { textContent: label }), make('dd', { textContent: figure })]));
    this.turnTo(0);
  }

  // Show the page of entries that begins with `first`.
  turnTo(first) {
    const hadFocus = this.rows.contains(document.activeElement);
    const stop = Math.min(first + PAGE_ENTRIES, this.entries.length);
    const rows = this.entries.slice(first, stop).map((entry, offset) =>
      this.row(`Step ${entry.step}`, this.linesOf(entry).join('\n'), () => this.click(first + offset)));
    this.first = first;
    this.buttons = rows.map((row) => row.firstChild);
    const later = this.entries.length - stop;
    if (first) rows.unshift(this.row('↑', `${number(first)} earlier`, () => this.turnTo(first - PAGE_ENTRIES)));
    if (later) rows.push(this.row('↓', `${number(later)} more`, () => this.turnTo(stop)));
    this.rows.replaceChildren(...rows);
    this.rows.scrollTop = 0;
    if (hadFocus) (this.buttons[0] ?? byId('chip')).focus({ preventScroll: true });
  }

  row(label, text, onclick) {
    const button = make('button', { type: 'button', onclick });
    button.append(make('span', { textContent: label }), write(make('span'), text));
    const row = make('li');
    row.append(button);
    return row;
  }

  // The list does not scroll, so that the entry stays under the pointer.
  click(place) {
    const again = place === this.place;
    this.select(place).focus({ preventScroll: true });
    this.visit(this.entries[place], again);
  }

  // Go to the next entry, or with -1 the previous one, round the ends.
  advance(by) {
    const { length } = this.entries;
    if (!length) return;
    const place = nextPlace(this.place, by, length);
    const button = this.select(place);
    if (this.hasFocus) button.focus({ preventScroll: true });
    const below = button.getBoundingClientRect().top - this.rows.getBoundingClientRect().top;
    this.rows.scrollTop += below - Math.max(this.rows.clientHeight - button.offsetHeight, 0) / 2;
    this.visit(this.entries[place], false);
  }

  // Mark an entry as the current one, and return its button.
  select(place) {
    const first = place - place % PAGE_ENTRIES;
    if (first !== this.first) this.turnTo(first);
    this.place = place;
    this.rows.querySelector('[aria-current]')?.removeAttribute('aria-current');
    const button = this.buttons[place - first];
    button.setAttribute('aria-current', 'true');
    return button;
  }
}

// One place on or back in a ring. From no place, that is the first or the last.
function nextPlace(place, by, length) {
  if (place === null) return by > 0 ? 0 : length - 1;
  return (place + by + length) % length;
}
