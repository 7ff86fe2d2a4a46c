// Zooming and moving the map. Marks keep their size, so that more labels find room.

const MOST_ZOOM = 8;
const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class View {
  constructor(map, onZoom) {
    const { width, height } = map.viewBox.baseVal;
    Object.assign(this, { map, onZoom, width, height, zoom: 1, x: width / 2, y: height / 2 });
    byId("zoom-in").addEventListener("click", () => this.show(this.zoom * 2));
    byId("zoom-out").addEventListener("click", () => this.show(this.zoom / 2));
    byId("zoom-reset").addEventListener("click", () => this.show(1));
    map.addEventListener("keydown", (event) => this.press(event));
    map.addEventListener("pointermove", (event) => this.drag(event));
    map.addEventListener("dblclick", (event) => {
      const at = new DOMPoint(event.x, event.y).matrixTransform(map.getScreenCTM().inverse());
      this.show(this.zoom * 2, at.x, at.y);
    });
  }

  show(wanted, x = this.x, y = this.y) {
    const zoom = Math.max(1, Math.min(wanted, MOST_ZOOM));
    const [width, height] = [this.width / zoom, this.height / zoom];
    this.x = Math.max(width / 2, Math.min(x, this.width - width / 2));
    this.y = Math.max(height / 2, Math.min(y, this.height - height / 2));
    this.map.setAttribute("viewBox", [this.x - width / 2, this.y - height / 2, width, height].join(" "));
    if (zoom === this.zoom) return;
    this.map.dataset.zoom = this.zoom = zoom;
    this.map.style.setProperty("--shrink", 1 / zoom);
    this.onZoom();
  }

  // Bring the points into sight, magnified at most `most` times.
  frame(points, most) {
    const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
    const [left, right, top, bottom] = [xs, ys].flatMap((all) => [Math.min(...all), Math.max(...all)]);
    const room = 0.7 * Math.min(this.width / (right - left), this.height / (bottom - top));
    this.show(2 ** Math.floor(Math.log2(Math.min(room, most))), (left + right) / 2, (top + bottom) / 2);
  }

  press(event) {
    const move = this.zoom > 1 && MOVES[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || (!move && factor === undefined)) return;
    event.preventDefault();
    const step = 60 / this.zoom;
    if (move) this.show(this.zoom, this.x + move[0] * step, this.y + move[1] * step);
    else this.show(this.zoom * factor);
  }

  drag(event) {
    if (event.buttons !== 1) return;
    const scale = this.map.getScreenCTM().a;
    this.show(this.zoom, this.x - event.movementX / scale, this.y - event.movementY / scale);
  }
}
