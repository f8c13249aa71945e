// A bar for each step, under the slider. Above the bars a strip may mark steps of interest.

// Half the slider's thumb, so that a step's bar stands under it.
const INSET = 8;
const STRIP = 7;

class Timeline {
  // `values` has a number for each step, and `colour` names a property of the style sheet.
  constructor(canvas, values, colour) {
    this.canvas = canvas;
    this.values = values;
    this.colour = colour;
    this.peak = largest(values);
    this.columns = null;
  }

  // Pixels from one step to the next.
  get pitch() {
    return (this.canvas.clientWidth - 2 * INSET) / Math.max(this.values.length - 1, 1);
  }

  stepAt(x) {
    return Math.round((x - INSET) / this.pitch);
  }

  // The highest value at each pixel that has one. A long run has many steps to a pixel.
  bars(pitch) {
    if (this.columns?.pitch !== pitch) {
      const highest = new Map();
      this.values.forEach((value, step) => {
        const x = Math.round(INSET + step * pitch);
        if (value > (highest.get(x) ?? 0)) highest.set(x, value);
      });
      this.columns = { pitch, highest };
    }
    return this.columns.highest;
  }

  // Each mark is [first step, stop, colour]. Without `marks` no room is left for them.
  draw(current, marks = null) {
    const context = freshContext(this.canvas);
    const style = getComputedStyle(this.canvas);
    const { pitch } = this;
    const { clientWidth, clientHeight } = this.canvas;
    const base = clientHeight - 1;
    const tallest = marks ? base - STRIP - 2 : base;
    const barWidth = clamp(0.75 * pitch, 1, 2 * INSET);
    context.fillStyle = style.getPropertyValue('--line');
    context.fillRect(0, base, clientWidth, 1);
    context.fillStyle = style.getPropertyValue(this.colour);
    for (const [x, value] of this.bars(pitch)) {
      const height = Math.max(tallest * value / this.peak, 1.5);
      context.fillRect(x - barWidth / 2, base - height, barWidth, height);
    }
    for (const [first, stop, colour] of marks ?? []) {
      context.fillStyle = colour;
      context.fillRect(INSET + (first - 0.5) * pitch, 0, Math.max((stop - first) * pitch, 1), STRIP);
    }
    context.fillStyle = style.getPropertyValue('--ink');
    context.fillRect(INSET + current * pitch - 1, 0, 2, clientHeight);
  }
}

function magicCaption({ magicAt }) {
  const total = sum(magicAt);
  if (!total) return 'This layout uses no magic states.';
  const peak = largest(magicAt);
  return `Magic states entering use: ${number(total)} in all, and at most ${number(peak)}, in step ${magicAt.indexOf(peak)}.`;
}
