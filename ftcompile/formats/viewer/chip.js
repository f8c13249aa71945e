// The chip's canvas. Lengths are in tiles, and detail is left out as the tiles get small.

// The colours of the heat map, from the least used tile to the most.
const HEAT = [[255, 237, 160], [254, 178, 76], [240, 59, 32], [112, 0, 56]];
const PATCH_HALF = 0.365;
// The pixels to a tile from which patches have sides, and from which they have labels.
const SIDES_FROM = 9;
const TEXT_FROM = 26;
const VEIL = '#ffffffc4';
const WHITE = '#ffffff';

// Match a canvas to its box and the screen, and return a cleared context in CSS pixels.
function freshContext(canvas) {
  const ratio = window.devicePixelRatio;
  const width = Math.round(canvas.clientWidth * ratio);
  const height = Math.round(canvas.clientHeight * ratio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext('2d');
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

function heatColour(share) {
  const place = share * (HEAT.length - 1);
  const below = Math.min(Math.floor(place), HEAT.length - 2);
  const [from, to] = HEAT.slice(below);
  return from.map((value, channel) => value + (to[channel] - value) * (place - below));
}

const channelsOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

class ChipCanvas {
  constructor(camera, model) {
    this.camera = camera;
    this.model = model;
    this.colours = model.data.colours;
    this.floor = this.bitmap(() => null);
    const span = Math.max(largest(model.routesThrough) - 1, 1);
    this.heat = this.bitmap((tile) => {
      const routes = model.routesThrough[tile];
      return routes ? heatColour((routes - 1) / span) : null;
    });
  }

  get far() {
    return this.camera.scale < SIDES_FROM;
  }

  // One pixel per tile: its own colour, or else the floor's.
  bitmap(colourOf) {
    const { width, height, data } = this.model;
    const floor = new Map(Object.entries(this.colours.floor).map(([kind, hex]) => [kind, channelsOf(hex)]));
    const image = new ImageData(width, height);
    image.data.fill(255);
    for (let tile = 0; tile < width * height; tile++) {
      const [x, y] = this.model.position(tile);
      image.data.set(colourOf(tile) ?? floor.get(data.rows[y][x]), 4 * tile);
    }
    const canvas = Object.assign(document.createElement('canvas'), { width, height });
    canvas.getContext('2d').putImageData(image, 0, 0);
    return canvas;
  }

  // Draw a bitmap, and leave the context with a tile's centre at its whole coordinates.
  drawFloor(bitmap) {
    const { canvas, scale, left, top } = this.camera;
    this.context = freshContext(canvas);
    this.context.transform(scale, 0, 0, scale, left, top);
    this.context.imageSmoothingEnabled = scale < 1;
    this.context.drawImage(bitmap, 0, 0);
    if (!this.far) this.drawGrid();
    this.context.translate(0.5, 0.5);
  }

  // The whole run's routes as heat, with those of one step as lines between dots.
  drawHeat(frame) {
    this.drawFloor(this.heat);
    for (const merge of frame.merges) {
      this.drawLinks(merge, WHITE, 0.1);
      this.drawLinks(merge, this.colours.ink, 0.06);
      for (const { x, y } of merge.patches) this.box(x, y, 0.2, 0.2);
    }
  }

  // The `chosen` items get a halo, and the `awaited` tiles a frame. If some are `lit`, the rest fade.
  draw(frame, chosen, lit, awaited) {
    this.drawFloor(this.floor);
    const marked = new Set(chosen.flatMap((item) => this.model.withPatches(item)));
    const bright = (item) => !lit || lit.has(item) || marked.has(item);
    if (lit) {
      this.drawItems(frame, (item) => !bright(item));
      this.drawVeil();
    }
    // Small patches would hide a halo that reaches under them.
    if (this.far) this.drawItems(frame, bright);
    for (const item of marked) this.drawHalo(item);
    this.drawItems(frame, this.far ? (item) => marked.has(item) : bright);
    for (const tile of awaited) this.drawAwaited(tile);
  }

  drawItems(frame, wanted) {
    const { x0, x1, y0, y1 } = this.camera.bounds();
    const visible = ({ x, y }) => x + 1 > x0 && x < x1 && y + 1 > y0 && y < y1;
    for (const merge of frame.merges.filter(wanted)) this.drawMerge(merge);
    for (const patch of frame.growing.filter(visible).filter(wanted)) this.drawCultivation(patch, frame.step);
    for (const patch of frame.patches.filter(visible).filter(wanted)) this.drawPatch(patch, frame.step);
  }

  drawVeil() {
    const { context } = this;
    context.fillStyle = VEIL;
    context.globalCompositeOperation = 'source-atop';
    context.fillRect(-1, -1, this.model.width + 1, this.model.height + 1);
    context.globalCompositeOperation = 'source-over';
  }

  // Filled rectangles are several times faster than stroked paths.
  box(x, y, halfWidth, halfHeight) {
    this.context.fillRect(x - halfWidth, y - halfHeight, 2 * halfWidth, 2 * halfHeight);
  }

  drawGrid() {
    const { width, height } = this.model;
    const { x0, x1, y0, y1 } = this.camera.bounds();
    this.context.fillStyle = this.colours.grid;
    for (let x = Math.max(Math.ceil(x0), 1); x < Math.min(x1, width); x++) {
      this.box(x, height / 2, 0.02, height / 2);
    }
    for (let y = Math.max(Math.ceil(y0), 1); y < Math.min(y1, height); y++) {
      this.box(width / 2, y, width / 2, 0.02);
    }
  }

  // A link is twice the number of its first tile, plus 1 if it runs downward.
  drawLinks(merge, colour, half) {
    this.context.fillStyle = colour;
    for (const link of merge.links) {
      const [x, y] = this.model.position(link >> 1);
      if (link & 1) this.box(x, y + 0.5, half, half + 0.5);
      else this.box(x + 0.5, y, half + 0.5, half);
    }
  }

  drawHalo(item) {
    if (item.isMerge) {
      this.drawLinks(item, this.colours.halo, 0.32);
      return;
    }
    // However small the tiles get, it stays a few pixels wide.
    const half = Math.max(0.52, 0.42 + 3 / this.camera.scale);
    if (this.far) {
      // Small patches are yellow too, so it needs an outline to stand out among them.
      const outline = half + 2 / this.camera.scale;
      this.context.fillStyle = this.colours.ink;
      this.box(item.x, item.y, outline, outline);
    }
    this.context.fillStyle = this.colours.halo;
    this.box(item.x, item.y, half, half);
  }

  drawAwaited(tile) {
    const [x, y] = this.model.position(tile);
    this.context.strokeStyle = this.colours.critical;
    this.context.lineWidth = Math.max(0.1, 2 / this.camera.scale);
    this.context.strokeRect(x - 0.47, y - 0.47, 0.94, 0.94);
  }

  mergeColour(merge) {
    if (merge.move) return this.colours.move;
    if (merge.paulis.includes('x') && merge.paulis.includes('z')) return this.colours.mixed;
    return this.colours.pauli[merge.paulis[0]];
  }

  drawMerge(merge) {
    this.drawLinks(merge, this.mergeColour(merge), this.far ? 0.22 : 0.15);
    if (merge.conditional) this.drawLinks(merge, WHITE, 0.08);
    if (merge.move && !this.far) this.drawArrows(merge.move.way);
  }

  // An arrowhead between each tile and the next.
  drawArrows(way) {
    const { context } = this;
    const points = way.map((tile) => this.model.position(tile));
    context.fillStyle = WHITE;
    context.beginPath();
    for (let i = 1; i < points.length; i++) {
      const [fromX, fromY] = points[i - 1];
      const [toX, toY] = points[i];
      const [dx, dy] = [toX - fromX, toY - fromY];
      const [x, y] = [fromX + dx / 2, fromY + dy / 2];
      context.moveTo(x + 0.09 * dx, y + 0.09 * dy);
      context.lineTo(x - 0.09 * dx - 0.115 * dy, y - 0.09 * dy + 0.115 * dx);
      context.lineTo(x - 0.09 * dx + 0.115 * dy, y - 0.09 * dy - 0.115 * dx);
    }
    context.fill();
  }

  drawCultivation({ x, y, start, held }, step) {
    const { context, colours } = this;
    if (this.far) {
      context.fillStyle = colours.role.t;
      this.box(x, y, 0.27, 0.27);
      return;
    }
    const progress = (step + 1 - held) / (start - held);
    context.lineWidth = 0.115;
    for (const [colour, share] of [[colours.role.t, 1], [colours.magic, progress]]) {
      context.strokeStyle = colour;
      context.beginPath();
      context.arc(x, y, 0.2, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
      context.stroke();
    }
  }

  drawPatch(patch, step) {
    const { context, colours } = this;
    const { x, y } = patch;
    const role = this.model.role(patch, step);
    if (this.far) {
      context.fillStyle = colours.small_role[role];
      this.box(x, y, 0.42, 0.42);
      return;
    }
    context.fillStyle = colours.role[role];
    this.box(x, y, PATCH_HALF, PATCH_HALF);
    this.drawSides(patch);
    if (this.camera.scale < TEXT_FROM) return;
    const label = this.model.data.labels[role] ?? patch.label;
    this.drawText(label, x, y, Math.min(0.3, 1.02 / label.length), colours.ink);
    this.drawBadges(patch, step);
  }

  drawSides({ x, y, zSides }) {
    const { scale } = this.camera;
    const thickness = Math.max(0.035, 0.6 / scale);
    // Each piece of a side is its middle and half its length.
    const solid = [[0, PATCH_HALF]];
    const dashed = scale < TEXT_FROM ? solid : [[-0.24, 0.09], [0, 0.09], [0.24, 0.09]];
    for (const [pauli, pieces] of [['x', dashed], ['z', solid]]) {
      const horizontal = (zSides === 'ns') === (pauli === 'z');
      this.context.fillStyle = this.colours.pauli[pauli];
      for (const side of [-PATCH_HALF, PATCH_HALF]) {
        for (const [middle, half] of pieces) {
          if (horizontal) this.box(x + middle, y + side, half, thickness);
          else this.box(x + side, y + middle, thickness, half);
        }
      }
    }
  }

  drawBadges(patch, step) {
    const { colours } = this;
    const { x, y, arrival } = patch;
    if (patch.hadamards.includes(step)) this.drawBadge('H', x + 0.32, y - 0.32, colours.hadamard, colours.ink);
    if (patch.bases && step === patch.end - 1) this.drawBadge(patch.bases, x + 0.27, y + 0.34, colours.ink, WHITE);
    if (arrival?.kind.startsWith('turn') && arrival.merge.step === step) {
      this.drawBadge('turn', x - 0.16, y - 0.34, colours.move, WHITE);
    }
  }

  drawBadge(label, x, y, fill, ink) {
    const { context } = this;
    const width = 0.18 + 0.115 * label.length;
    context.fillStyle = fill;
    context.beginPath();
    context.roundRect(x - width / 2, y - 0.15, width, 0.3, 0.15);
    context.fill();
    this.drawText(label, x, y, 0.2, ink);
  }

  // Browsers round tiny fonts up, so text is set at a real size and scaled down.
  drawText(label, x, y, size, ink) {
    if (!label) return;
    const { context } = this;
    context.save();
    context.transform(size / 16, 0, 0, size / 16, x, y);
    Object.assign(context, { font: '600 16px system-ui, sans-serif', textAlign: 'center', fillStyle: ink });
    context.fillText(label, 0, 5.6);
    context.restore();
  }
}
