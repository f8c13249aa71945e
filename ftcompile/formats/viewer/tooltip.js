// The tooltip, which stands as near to its tile as it can without covering what it describes.

// In pixels: the room left around it, and the spacing of the places tried.
const TOOLTIP_GAP = 8;
const TOOLTIP_PITCH = 16;

class Tooltip {
  constructor(element, camera) {
    this.element = element;
    this.camera = camera;
  }

  hide() {
    this.element.hidden = true;
  }

  // Keep clear of the tiles in `spared`, and return whether there was room for that on the chip.
  show(text, tile, spared) {
    const { element, camera } = this;
    element.hidden = false;
    write(element, text);
    const centres = spared.map((each) => camera.centreOf(each)).filter(([x, y]) => camera.inView(x, y, camera.scale));
    const [left, top] = this.place(element.offsetWidth, element.offsetHeight, camera.centreOf(tile), centres);
    element.style.left = `${left}px`;
    element.style.top = `${top}px`;
    return top < camera.height;
  }

  // With no free place on the chip, it goes under it.
  place(width, height, [x, y], centres) {
    const { camera } = this;
    const places = [];
    for (let top = TOOLTIP_GAP; top + height + TOOLTIP_GAP <= camera.height; top += TOOLTIP_PITCH) {
      for (let left = TOOLTIP_GAP; left + width + TOOLTIP_GAP <= camera.width; left += TOOLTIP_PITCH) {
        places.push({ left, top, distance: Math.hypot(left + width / 2 - x, top + height / 2 - y) });
      }
    }
    const reach = camera.scale / 2 + TOOLTIP_GAP;
    const covers = ({ left, top }, [a, b]) =>
      a + reach > left && a - reach < left + width && b + reach > top && b - reach < top + height;
    places.sort((a, b) => a.distance - b.distance);
    const free = places.find((place) => !centres.some((centre) => covers(place, centre)));
    if (free) return [free.left, free.top];
    return [Math.max(camera.width - width - TOOLTIP_GAP, 0), camera.height];
  }
}
