// The picture, what is drawn over it, and pointing at it. Boxes count the camera's own pixels.

import { element, place } from "./dom.js?token=";
import { FaceMarks } from "./faces.js?token=";
import { Gestures, zoom } from "./gestures.js?token=";

const SMALLEST_SIDE = 20; // pixels on the screen; less is a slip of the hand
const MOST_ELONGATED = 6; // a longer box is a swipe

export class Stage {
  frame = null; // the one on the screen
  #upright = null; // from the camera's pixels to those of the picture as it is shown
  #faces = new FaceMarks((id) => this.#follow(id));
  #gestures = new Gestures(element("screen"), this); // with the margins, where a drag may begin

  constructor(orders, tell) {
    this.orders = orders;
    this.tell = tell;
  }

  // The picture stands still under a pressed pointer, so that a box can be drawn on what moves.
  show(frame, picture) {
    if (this.#gestures.pressed && this.frame) return;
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

    place(element("target"), frame.outline ?? frame.box, frame.outline ? frame.angle : 0);
    const dots = frame.particles.map(([x, y, w, h]) => `M${x + w / 2} ${y + h / 2}h0.01`);
    element("particles").setAttribute("d", dots.join(""));
    const faces = frame.faces.map((face) => ({ ...face, box: this.#turned(face.box) }));
    this.#faces.show(faces, [width, height]);
  }

  // The server has forgotten the frame, so nothing can be picked in it.
  forget() {
    this.frame = null;
    this.#faces.show([]);
    this.#gestures.cancel();
  }

  onClick(point) {
    if (!this.frame) return;
    const id = this.#faces.idAt(point);
    if (id !== null) this.#follow(id);
    else this.tell("No face was found there. Drag a box around what is to be followed.");
  }

  onDrag(from, to) {
    if (this.frame) place(element("dragged"), this.#boxBetween(from, to));
  }

  onDrop(from, to) {
    if (!this.frame) return;
    const box = this.#boxBetween(from, to);
    const [width] = turnedSize(this.frame.size, this.frame.camera_roll);
    const magnification = (zoom() * element("picture").clientWidth) / width;
    const [short, long] = [Math.min(box[2], box[3]), Math.max(box[2], box[3])];
    if (short * magnification < SMALLEST_SIDE) this.tell("That box is too small: draw a larger one.");
    else if (long > MOST_ELONGATED * short) this.tell("That box is too thin: draw a wider one.");
    else this.orders.give({ kind: "pick", frame: this.frame.number, box });
  }

  onRelease() {
    place(element("dragged"), null);
  }

  #follow(id) {
    this.orders.give({ kind: "follow", frame: this.frame.number, face: id });
  }

  #turned([x, y, w, h]) {
    const corners = [{ x, y }, { x: x + w, y: y + h }];
    return between(...corners.map((corner) => this.#upright.transformPoint(corner)));
  }

  #boxBetween(from, to) {
    return between(this.#pixelAt(from), this.#pixelAt(to));
  }

  #pixelAt(point) {
    const shown = element("picture").getBoundingClientRect();
    const [width, height] = turnedSize(this.frame.size, this.frame.camera_roll);
    const within = (share) => Math.min(Math.max(share, 0), 1);
    return this.#upright.inverse().transformPoint({
      x: within((point.x - scrollX - shown.left) / shown.width) * width,
      y: within((point.y - scrollY - shown.top) / shown.height) * height,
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

function between(first, second) {
  const corner = [Math.min(first.x, second.x), Math.min(first.y, second.y)];
  return [...corner, Math.abs(second.x - first.x), Math.abs(second.y - first.y)];
}
