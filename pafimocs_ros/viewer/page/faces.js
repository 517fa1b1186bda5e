// Each face's box, a line to where its head points, and a label that is a button for the keyboard.

import { element, place, setText } from "./dom.js?token=";

const SVG = "http://www.w3.org/2000/svg";
const radians = (degrees) => (degrees * Math.PI) / 180;

export class FaceMarks {
  #marks = new Map(); // by id, so that the keyboard's focus stays with the person

  constructor(onChoose) {
    this.onChoose = onChoose;
  }

  // Boxes count the pixels of the upright picture, whose `size` is given.
  show(faces, size) {
    for (const [id, mark] of this.#marks) {
      if (faces.some((face) => face.id === id)) continue;
      for (const part of [mark.rect, mark.line, mark.label]) part.remove();
      this.#marks.delete(id);
    }
    for (const face of faces) {
      if (!this.#marks.has(face.id)) this.#marks.set(face.id, this.#create(face.id));
      draw(Object.assign(this.#marks.get(face.id), { face }), size);
    }
  }

  // The id of the face whose box or label holds a point of the page; of several, the nearest.
  idAt(point) {
    const [x, y] = [point.x - scrollX, point.y - scrollY];
    const holds = (area) => area.left <= x && x <= area.right && area.top <= y && y <= area.bottom;
    const away = (area) => Math.hypot(area.x + area.width / 2 - x, area.y + area.height / 2 - y);
    const hits = [...this.#marks]
      .flatMap(([id, { rect, label }]) => [rect, label].map((part) => [id, part]))
      .map(([id, part]) => ({ id, area: part.getBoundingClientRect() }))
      .filter(({ area }) => holds(area));
    return hits.sort((one, other) => away(one.area) - away(other.area))[0]?.id ?? null;
  }

  #create(id) {
    const rect = element("faces").appendChild(document.createElementNS(SVG, "rect"));
    const line = element("headings").appendChild(document.createElementNS(SVG, "line"));
    const label = element("labels").appendChild(document.createElement("button"));
    rect.dataset.id = line.dataset.id = label.dataset.id = id;
    label.addEventListener("click", () => this.onChoose(id));
    return { rect, line, label };
  }
}

function draw({ face, rect, line, label }, [width, height]) {
  const [x, y, w, h] = face.box;
  place(rect, face.box);
  for (const part of [rect, line, label]) {
    part.classList.toggle("target", face.is_target);
    part.classList.toggle("facing", face.facing);
  }

  const known = face.yaw !== null && face.pitch !== null;
  const [yaw, pitch] = [radians(face.yaw), radians(face.pitch)];
  const [x1, y1] = [x + w / 2, y + h / 2];
  const [x2, y2] = [x1 - w * Math.sin(yaw) * Math.cos(pitch), y1 - w * Math.sin(pitch)];
  const attributes = { x1, y1, x2, y2, visibility: known ? "visible" : "hidden" };
  for (const [name, value] of Object.entries(attributes)) line.setAttribute(name, value);

  setText(label, face.name ? `${face.id} ${face.name}` : `${face.id}`);
  const looks = face.facing ? ", who faces the camera" : "";
  label.setAttribute("aria-label", `Follow ${face.name || `face ${face.id}`}${looks}`);
  label.style.setProperty("--left", `${(100 * x) / width}%`);
  label.style.setProperty("--top", `${(100 * y) / height}%`);
}
