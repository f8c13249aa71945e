// Which part of the chip is in view. `scale` is in pixels to a tile, and (x, y) is the point of the
// chip, in tiles, that is at the middle of the canvas.

const MAX_SCALE = 160;
const MAX_FITTED_SCALE = 80;
// In pixels: the border around a fitted chip, and how much of it always stays in view.
const FIT_MARGIN = 10;
const KEPT_IN_VIEW = 40;

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

class Camera {
  constructor(canvas, model) {
    this.canvas = canvas;
    this.model = model;
    this.fitted = true;
    this.resize();
  }

  get left() {
    return this.width / 2 - this.x * this.scale;
  }

  get top() {
    return this.height / 2 - this.y * this.scale;
  }

  resize() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    const across = (this.width - 2 * FIT_MARGIN) / this.model.width;
    const down = (this.height - 2 * FIT_MARGIN) / this.model.height;
    this.fitScale = clamp(Math.min(across, down), 0.01, MAX_FITTED_SCALE);
    if (this.fitted) this.fit();
  }

  fit() {
    this.scale = this.fitScale;
    this.x = this.model.width / 2;
    this.y = this.model.height / 2;
    this.fitted = true;
  }

  lookAt(x, y, scale = this.scale) {
    this.scale = this.allowedScale(scale);
    const spareX = (this.width / 2 - KEPT_IN_VIEW) / this.scale;
    const spareY = (this.height / 2 - KEPT_IN_VIEW) / this.scale;
    this.x = clamp(x, -spareX, this.model.width + spareX);
    this.y = clamp(y, -spareY, this.model.height + spareY);
    this.fitted = false;
  }

  allowedScale(scale) {
    return clamp(scale, this.fitScale / 2, MAX_SCALE);
  }

  pan(dx, dy) {
    this.lookAt(this.x - dx / this.scale, this.y - dy / this.scale);
  }

  // The point under the given pixel stays there.
  zoom(factor, pixelX = this.width / 2, pixelY = this.height / 2) {
    const scale = this.allowedScale(this.scale * factor);
    const shrink = 1 / this.scale - 1 / scale;
    const x = this.x + (pixelX - this.width / 2) * shrink;
    const y = this.y + (pixelY - this.height / 2) * shrink;
    this.lookAt(x, y, scale);
  }

  // Centre a tile that is not wholly in view.
  reveal(tile) {
    if (this.fitted || this.inView(...this.centreOf(tile), -this.scale / 2)) return;
    const [x, y] = this.model.position(tile);
    this.lookAt(x + 0.5, y + 0.5);
  }

  tileAt(pixelX, pixelY) {
    const x = Math.floor((pixelX - this.left) / this.scale);
    const y = Math.floor((pixelY - this.top) / this.scale);
    const { width, height } = this.model;
    return x >= 0 && x < width && y >= 0 && y < height ? y * width + x : null;
  }

  centreOf(tile) {
    const [x, y] = this.model.position(tile);
    return [this.left + (x + 0.5) * this.scale, this.top + (y + 0.5) * this.scale];
  }

  inView(pixelX, pixelY, margin = 0) {
    return pixelX > -margin && pixelY > -margin && pixelX < this.width + margin && pixelY < this.height + margin;
  }

  // The edges of the view, in tiles.
  bounds() {
    const halfWidth = this.width / 2 / this.scale;
    const halfHeight = this.height / 2 / this.scale;
    return { x0: this.x - halfWidth, x1: this.x + halfWidth, y0: this.y - halfHeight, y1: this.y + halfHeight };
  }
}
