// Tells a click or tap, a scroll and a drag apart. A finger scrolls, unless it is first held still.

const SLIP = 12; // pixels on the screen that a pointer may stray each way and still click
const HOLD = 450; // ms

export class Gestures {
  #press = null;

  // The listener's methods get points in the page's pixels, which scrolling does not move.
  constructor(surface, listener) {
    this.surface = surface;
    this.listener = listener;
    const on = (kind, act) => surface.addEventListener(kind, act, { passive: false });
    on("pointerdown", (event) => this.#down(event));
    on("pointermove", (event) => this.#move(event));
    on("pointerup", (event) => this.#up(event));
    on("pointercancel", () => this.cancel());
    on("lostpointercapture", () => this.cancel());
    // A touch that cannot be cancelled is one that stops the page from gliding.
    on("touchstart", (event) => event.cancelable || this.cancel());
    on("touchmove", (event) => this.#press?.dragging && event.cancelable && event.preventDefault());
    on("contextmenu", (event) => this.#press?.byFinger && event.preventDefault());
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.cancel());
  }

  get pressed() {
    return this.#press !== null;
  }

  cancel() {
    if (!this.#press) return;
    clearTimeout(this.#press.timer);
    this.#press = null;
    this.surface.classList.remove("held");
    this.listener.onRelease();
  }

  #down(event) {
    if (this.#press) return this.cancel(); // a second finger: that is a pinch
    if (event.button !== 0 || !event.isPrimary) return;
    this.surface.setPointerCapture(event.pointerId);
    const byFinger = event.pointerType !== "mouse"; // a pen scrolls as a finger does
    const timer = byFinger && setTimeout(() => this.surface.classList.add("held"), HOLD);
    this.#press = { start: pointOf(event), time: event.timeStamp, byFinger, timer, dragging: false };
  }

  #move(event) {
    const press = this.#press;
    if (!press) return;
    const point = pointOf(event);
    const strayed = Math.max(Math.abs(point.x - press.start.x), Math.abs(point.y - press.start.y));
    const slipped = strayed * zoom() > SLIP;
    // The events' own times decide, since a busy phone runs its timers late.
    if (press.byFinger && event.timeStamp - press.time >= HOLD) press.dragging = true;
    else if (press.byFinger && slipped) return this.cancel();
    else press.dragging ||= slipped;
    if (press.dragging) this.listener.onDrag(press.start, point);
  }

  #up(event) {
    this.#move(event);
    const press = this.#press;
    if (press?.dragging) this.listener.onDrop(press.start, pointOf(event));
    else if (press) this.listener.onClick(press.start);
    this.cancel();
  }
}

export function zoom() {
  return window.visualViewport?.scale ?? 1;
}

function pointOf(event) {
  return { x: event.pageX, y: event.pageY };
}
