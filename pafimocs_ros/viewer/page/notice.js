// A passing message, kept within the part of the page that a zoomed phone shows.

import { element, write } from "./dom.js?token=";

const SHOWN = 5000; // ms
const SHOWN_IF_FAILED = 15000; // ms
let timer = null;

export function tell(text, failed = false) {
  write("notice", text);
  element("notice").classList.toggle("failed", failed);
  clearTimeout(timer);
  timer = setTimeout(() => write("notice", ""), failed ? SHOWN_IF_FAILED : SHOWN);
}

function fitViewport() {
  const { offsetLeft, offsetTop, scale } = visualViewport;
  const transform = `translate(${offsetLeft}px, ${offsetTop}px) scale(${1 / scale})`;
  element("viewport").style.transform = transform;
}

for (const kind of ["resize", "scroll"]) window.visualViewport?.addEventListener(kind, fitViewport);
