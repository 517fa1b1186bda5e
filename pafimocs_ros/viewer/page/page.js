// Puts each packet on the page. Text goes in through textContent only, so it is never markup.

import { Feed } from "./feed.js?token=";
import { Plot } from "./plot.js?token=";
import { Stage, paint } from "./stage.js?token=";

const STALL = 3000; // ms without a frame, after which the picture is marked as old
const NOTICE_TIME = 5000; // ms
const CROP = [160, 160];
const GONE = "No connection. If the program was started again, open the address that it printed.";
const element = (id) => document.getElementById(id);

const roundUp = (time) => [10, 20, 50].find((mark) => time <= mark) ?? 100 * Math.ceil(time / 100);
const plots = {
  confidence: new Plot(element("confidence-plot"), (share) => `${Math.round(100 * share)}%`, () => 1),
  light: new Plot(element("light-plot"), (gain) => `×${gain.toFixed(2)}`, () => 1),
  time: new Plot(element("time-plot"), (time) => `${time.toFixed(time < 10 ? 1 : 0)} ms`, roundUp),
};
const stage = new Stage(pick);
const feed = new Feed(showPacket, showClosed);
let lastFrameAt = null;
let lastNotice = null;
let noticeTimer = null;

element("reset").addEventListener("click", () => feed.send({ kind: "reset" }));
element("copy").addEventListener("click", copy);
// An old picture must not pass for the present, even if no packet comes to say so.
setInterval(() => lastFrameAt === null || showAge(), 1000);

function pick(frame, box) {
  if (box) feed.send({ kind: "pick", frame: frame.number, box });
  else tell("No face was found there. Drag a box around what is to be followed.");
}

function showPacket({ title, problem, follower, notice, frame, images }) {
  if (frame) {
    lastFrameAt = performance.now();
    stage.show(frame, images.picture);
    showEstimate(frame, images);
  }
  showAge();
  document.title = `${title} · PaFiMoCS`;
  element("title").textContent = title;
  write("problem", problem);
  showPill("follower", follower);
  element("follower-row").hidden = !follower;
  element("reset").disabled = false;
  if (lastNotice !== null && notice[0] !== lastNotice) tell(notice[1]);
  lastNotice = notice[0];
  return stage.frame?.number ?? 0;
}

function showAge() {
  const silence = lastFrameAt === null ? Infinity : performance.now() - lastFrameAt;
  const stalled = silence > STALL;
  const since = lastFrameAt === null ? "yet" : `for ${Math.round(silence / 1000)} s`;
  write("curtain", stalled ? `No picture ${since}.` : "");
  if (stalled) showState("waiting");
  showPill("link", stalled ? "no picture" : "connected");
}

function showEstimate(frame, images) {
  showState(frame.state);
  const box = frame.state === "tracking" ? frame.box : null;
  // Not while it is being selected by hand.
  if (document.activeElement !== element("argument")) {
    element("argument").value = box ? `initial_box:=${box.map(Math.round)}` : "";
  }
  element("copy").disabled = !box;
  for (const name of ["face", "light", "relit"]) {
    paint(element(name), images[name], CROP, frame.camera_roll);
  }
  write("advice", frame.lighting_faults.join("\n"));
  plots.confidence.add(frame.time, frame.state === "searching" ? null : frame.confidence);
  plots.light.add(frame.time, frame.light);
  plots.time.add(frame.time, frame.milliseconds);
}

function showClosed(reason) {
  stage.forget();
  lastFrameAt = lastNotice = null;
  write("curtain", reason || GONE);
  showState("waiting");
  showPill("link", "offline");
  element("reset").disabled = element("follower-row").hidden = true;
}

function showState(state) {
  if (document.body.dataset.state === state) return; // or a screen reader would repeat it
  document.body.dataset.state = element("state").textContent = state;
}

function showPill(id, text) {
  element(id).dataset.value = element(id).textContent = text;
}

function write(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
  element(id).hidden = !text;
}

function tell(text) {
  write("notice", text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => write("notice", ""), NOTICE_TIME);
}

// Browsers keep navigator.clipboard from a page that comes over plain HTTP from another machine.
function copy() {
  const input = element("argument");
  input.select();
  const copied = document.execCommand("copy");
  tell(copied ? `Copied ${input.value}` : "The browser would not copy: do it by hand.");
  if (copied) {
    input.setSelectionRange(0, 0);
    element("copy").focus();
  }
}
