// This page's orders to the tracker. Each ends in an answer, or in word that none came.

import { tell } from "./notice.js?token=";

const WAITS = 3; // time-outs: the server's own two, to begin an order and to finish it, and one more

export class Orders {
  timeout = 0; // s, as the server states it
  #count = 0;
  #open = new Map(); // the timer of each order that has no answer yet

  constructor(feed) {
    this.feed = feed;
  }

  get pending() {
    return this.#open.size > 0;
  }

  // It carries its time, so that a server that gets it late drops it.
  give(request, progress = "Waiting for the tracker…") {
    const order = ++this.#count;
    if (!this.feed.send({ ...request, order, time: this.feed.now })) {
      return tell("There is no connection, so the order was not sent.", true);
    }
    if (progress) tell(progress);
    const silent = () => this.#close(order, false, "No answer came: the program may be frozen.");
    this.#open.set(order, setTimeout(silent, 1000 * WAITS * this.timeout));
  }

  read(answers) {
    for (const [order, [done, text]] of answers) this.#close(order, done, text);
  }

  abandon() {
    for (const order of this.#open.keys()) {
      this.#close(order, false, "The connection ended before the order was answered.");
    }
  }

  #close(order, done, text) {
    clearTimeout(this.#open.get(order));
    this.#open.delete(order);
    if (text) tell(text, !done);
  }
}
