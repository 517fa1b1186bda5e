// The controls of a recording. Frames count from 0, as in a track's file.

import { element, setText } from "./dom.js?token=";

export class PlaybackBar {
  #playback = null;
  #position = 0; // where the user last asked to be, so that quick steps add up
  #sliding = false;

  constructor(orders) {
    this.orders = orders;
    const on = (id, kind, act) => element(id).addEventListener(kind, act);
    on("play", "click", () => orders.give({ kind: this.#playback.paused ? "play" : "pause" }, ""));
    on("first", "click", () => this.seek(0));
    on("back", "click", () => this.seek(this.#position - 1));
    on("forward", "click", () => this.seek(this.#position + 1));
    on("seek", "input", () => (this.#sliding = true));
    on("seek", "pointercancel", () => (this.#sliding = false));
    on("seek", "pointerup", () => setTimeout(() => (this.#sliding = false))); // after any change
    on("seek", "change", () => {
      this.#sliding = false;
      this.seek(element("seek").valueAsNumber);
    });
  }

  seek(position) {
    this.#position = Math.max(position, 0);
    this.orders.give({ kind: "seek", position: this.#position }, "");
  }

  // Null means a live source, or no connection.
  show(playback) {
    this.#playback = playback;
    element("playback").hidden = !playback;
    if (!playback) return;
    document.body.classList.add("recording");
    setText(element("play"), playback.paused ? "Play" : "Pause");
    element("seek").max = Math.max(playback.length - 1, playback.position);
    if (!this.orders.pending) this.#position = playback.position;
    if (!this.#sliding) element("seek").value = this.#position;
    const word = playback.seeking ? "Seeking" : "Frame";
    setText(element("position"), `${word} ${playback.position} of ${element("seek").max}`);
  }
}
