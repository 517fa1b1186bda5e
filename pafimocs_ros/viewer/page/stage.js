// The picture, what is drawn over it, and pointing at it. Boxes count the camera's own pixels.

const SVG = "http://www.w3.org/2000/svg";
const CLICK = 6; // CSS pixels that a pointer may stray and still click
const element = (id) => document.getElementById(id);

export class Stage {
  frame = null; // the one on the screen
  #upright = null; // from the camera's pixels to those of the picture as it is shown
  #press = null;

  // onPick gets a frame and a box in it, or null for a click that hit no face.
  constructor(onPick) {
    this.onPick = onPick;
    const stage = element("stage");
    stage.addEventListener("pointerdown", (event) => this.#down(event));
    stage.addEventListener("pointermove", (event) => this.#move(event));
    stage.addEventListener("pointerup", (event) => this.#up(event));
    stage.addEventListener("lostpointercapture", () => this.#letGo());
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.#letGo());
  }

  // The picture stands still under a pressed pointer, so that a box can be drawn on what moves.
  show(frame, picture) {
    if (this.#press) return;
    this.frame = frame;
    const [width, height] = turnedSize(frame.size, frame.camera_roll);
    this.#upright = new DOMMatrix()
      .translate(width / 2, height / 2)
      .rotate(frame.camera_roll)
      .translate(-frame.size[0] / 2, -frame.size[1] / 2);
    element("stage").style.setProperty("--aspect", width / height);
    element("overlay").setAttribute("viewBox", `0 0 ${width} ${height}`);
    const { a, b, c, d, e, f } = this.#upright;
    element("marks").setAttribute("transform", `matrix(${[a, b, c, d, e, f]})`);
    const canvas = element("picture");
    paint(canvas, picture, [picture.width, picture.height], frame.camera_roll);
    canvas.dataset.frame = frame.number;
    drawMarks(frame);
  }

  // The server has forgotten the frame, so nothing can be picked in it.
  forget() {
    this.frame = null;
    this.#letGo();
  }

  #down(event) {
    if (this.#press) return this.#letGo(); // a second finger: that is a pinch
    if (!this.frame || event.button !== 0 || !event.isPrimary) return;
    element("stage").setPointerCapture(event.pointerId);
    this.#press = { point: this.#pixelAt(event), event, dragging: false };
  }

  #move(event) {
    const press = this.#press;
    if (!press) return;
    const strayed = Math.hypot(event.pageX - press.event.pageX, event.pageY - press.event.pageY);
    press.dragging ||= strayed * (window.visualViewport?.scale ?? 1) > CLICK;
    if (press.dragging) place(element("dragged"), between(press.point, this.#pixelAt(event)));
  }

  #up(event) {
    this.#move(event);
    const press = this.#press;
    if (!press) return;
    this.#letGo();
    const box = press.dragging
      ? between(press.point, this.#pixelAt(event))
      : faceAt(this.frame, press.point);
    this.onPick(this.frame, box);
  }

  #letGo() {
    this.#press = null;
    place(element("dragged"), null);
  }

  #pixelAt(event) {
    const shown = element("picture").getBoundingClientRect();
    const [width, height] = turnedSize(this.frame.size, this.frame.camera_roll);
    const within = (share) => Math.min(Math.max(share, 0), 1);
    return this.#upright.inverse().transformPoint({
      x: within((event.clientX - shown.left) / shown.width) * width,
      y: within((event.clientY - shown.top) / shown.height) * height,
    });
  }
}

// Fill a canvas with an image that is stretched to `size` and then turned upright.
export function paint(canvas, image, size, roll) {
  const [width, height] = turnedSize(size, roll);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(new DOMMatrix().translate(width / 2, height / 2).rotate(roll));
  const whole = [-size[0] / 2, -size[1] / 2, ...size];
  if (image) context.drawImage(image, ...whole);
  else context.clearRect(...whole);
}

function turnedSize([width, height], roll) {
  return roll % 180 ? [height, width] : [width, height];
}

function drawMarks(frame) {
  const target = frame.outline ?? frame.box;
  place(element("target"), target, frame.outline ? frame.angle : 0);
  const dots = frame.particles.map(([x, y, w, h]) => `M${x + w / 2} ${y + h / 2}h0.01`);
  element("particles").setAttribute("d", dots.join(""));
  // The same elements from frame to frame, or the one under the pointer would flicker.
  const group = element("faces");
  const others = frame.faces.filter((face) => !face.is_target);
  while (group.children.length > others.length) group.lastChild.remove();
  others.forEach((face, index) => {
    const rect = group.children[index] ?? group.appendChild(document.createElementNS(SVG, "rect"));
    place(rect, face.box);
  });
}

function place(rect, box, angle = 0) {
  rect.setAttribute("visibility", box ? "visible" : "hidden");
  if (!box) return;
  const [x, y, width, height] = box;
  const transform = `rotate(${angle} ${x + width / 2} ${y + height / 2})`;
  const attributes = { x, y, width, height, transform };
  for (const [name, value] of Object.entries(attributes)) rect.setAttribute(name, value);
}

function between(first, second) {
  const side = (from, to) => Math.max(Math.abs(to - from), 1);
  const corner = [Math.min(first.x, second.x), Math.min(first.y, second.y)];
  return [...corner, side(first.x, second.x), side(first.y, second.y)];
}

// Of faces that overlap, the one whose centre is nearest.
function faceAt(frame, point) {
  const holds = ([x, y, w, h]) => x <= point.x && point.x <= x + w && y <= point.y && point.y <= y + h;
  const away = ([x, y, w, h]) => Math.hypot(x + w / 2 - point.x, y + h / 2 - point.y);
  const boxes = frame.faces.map((face) => face.box).filter(holds);
  return boxes.sort((one, other) => away(one) - away(other))[0] ?? null;
}
