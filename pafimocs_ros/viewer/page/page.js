// Puts each packet on the page, and takes back what it said once that is old.

import { element, setText, write } from "./dom.js?token=";
import { Feed } from "./feed.js?token=";
import { tell } from "./notice.js?token=";
import { Orders } from "./orders.js?token=";
import { PlaybackBar } from "./playback.js?token=";
import { Plot } from "./plot.js?token=";
import { Stage, paint } from "./stage.js?token=";

const REFRESH = 500; // ms; what is old must not pass for the present, even if no packet says so
const CROP = [160, 160];
const GONE = "No connection. If the program was started again, open the address that it printed.";

const roundUp = (time) => [10, 20, 50].find((mark) => time <= mark) ?? 100 * Math.ceil(time / 100);
const plots = {
  confidence: new Plot(element("confidence-plot"), (share) => `${Math.round(100 * share)}%`, () => 1),
  light: new Plot(element("light-plot"), (gain) => `×${gain.toFixed(2)}`, () => 1),
  time: new Plot(element("time-plot"), (time) => `${time.toFixed(time < 10 ? 1 : 0)} ms`, roundUp),
};
const feed = new Feed(showPacket, showClosed);
const orders = new Orders(feed);
const stage = new Stage(orders, tell);
const playbackBar = new PlaybackBar(orders);
let status = null; // the last packet of this connection
let newest = null; // its last frame, which the stage does not show during a drag
let offline = "Connecting…";

element("reset").addEventListener("click", () => orders.give({ kind: "reset" }));
element("copy").addEventListener("click", copy);
setInterval(refresh, REFRESH);

function showPacket(packet) {
  if (packet.frame) showFrame(packet.frame, packet.images);
  if (status && packet.notice[0] !== status.notice[0]) tell(packet.notice[1]);
  status = packet;
  orders.timeout = packet.timeout;
  orders.read(packet.answers);
  document.title = `${packet.title.split("/").findLast(Boolean) ?? ""} · PaFiMoCS`;
  setText(element("title").firstChild, packet.title);
  element("title").title = packet.title;
  refresh();
  return stage.frame?.number ?? 0;
}

function showFrame(frame, images) {
  newest = frame;
  stage.show(frame, images.picture);
  for (const name of ["face", "light", "relit"]) {
    paint(element(name), images[name], CROP, frame.camera_roll);
  }
  plots.confidence.add(frame.time, frame.state === "searching" ? null : frame.confidence);
  plots.light.add(frame.time, frame.light);
  plots.time.add(frame.time, frame.milliseconds);
}

function showClosed(reason) {
  status = newest = null;
  offline = reason || GONE;
  stage.forget();
  orders.abandon();
  refresh();
}

function refresh() {
  const heard = status !== null && feed.now - status.time <= status.timeout;
  const paused = heard && status.playback?.paused;
  const age = newest ? feed.now - newest.time : Infinity;
  const frame = heard && (paused || age <= status.timeout) ? newest : null;

  document.body.classList.toggle("old", !frame);
  if (!frame) for (const plot of Object.values(plots)) plot.idle(status ? feed.now : Infinity);
  showLink(heard, paused, frame, age);
  showTarget(frame);
  showArgument(frame);
  write("advice", frame?.lighting_faults.join("\n") ?? "");
  write("problem", heard ? status.problem : "");
  if (status) element("follower-row").hidden = !status.follower;
  showPill("follower", heard ? status.follower : "unknown");
  element("reset").disabled = !status;
  playbackBar.show(status?.playback);
}

function showLink(heard, paused, frame, age) {
  const show = (link, curtain) => {
    showPill("link", link);
    write("curtain", curtain);
  };
  if (!status) show("offline", offline);
  else if (!heard) show("no answer", `No word from the program for ${Math.round(feed.now - status.time)} s.`);
  else if (!frame) show("no picture", newest ? `No picture for ${Math.round(age)} s.` : "No picture yet.");
  else show(paused ? "paused" : "connected", "");
}

function showTarget(frame) {
  const state = frame?.state ?? "waiting";
  const idle = state === "searching" && status.waits_for_pick;
  document.body.dataset.state = state;
  setText(element("state"), idle ? "Waiting for a pick" : state[0].toUpperCase() + state.slice(1));

  const id = frame?.track_id;
  const face = frame?.faces.find((each) => each.is_target);
  const parts = [`Track ${id}`, face && (face.name || `face ${face.id}`)];
  if (id && id === status.picked) parts.push("picked by hand");
  const none = idle ? "It takes no face by itself." : "";
  setText(element("track"), id ? parts.filter(Boolean).join(" · ") : none);
  const loss = `The tracker gave up the pick (track ${status?.picked})`;
  write("given-up", frame && status.given_up ? `${loss}${id ? " and took another target" : ""}.` : "");
}

// A recording starts on its first frame, where the present box would lie beside the target.
function showArgument(frame) {
  const tracked = frame?.state === "tracking" ? frame.box : null;
  const box = frame && status.playback ? status.playback.start_box : tracked;
  const input = element("argument");
  if (document.activeElement !== input || !box) { // not while it is being selected by hand
    input.value = box ? `${status.box_argument}${box.map(Math.round)}` : "";
  }
  input.placeholder = status?.playback ? "Pick on the first frame" : "";
  element("copy").disabled = !(box || tracked);
}

function showPill(id, text) {
  setText(element(id), text);
  element(id).dataset.value = text;
}

// Browsers keep navigator.clipboard from a page that comes over plain HTTP from another machine.
function copy() {
  const input = element("argument");
  if (!input.value) {
    playbackBar.seek(0);
    return tell("A start box belongs to the first frame. Pick the target there, and copy again.");
  }
  input.select();
  const copied = document.execCommand("copy");
  tell(copied ? `Copied ${input.value}` : "The browser would not copy: do it by hand.");
  if (copied) {
    input.setSelectionRange(0, 0);
    element("copy").focus();
  }
}
