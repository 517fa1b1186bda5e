// One running plot, with its present value.

const SPAN = 10; // s
const LONGEST_STEP = 1; // s between values that are still joined by a line
const PERIOD = 0.08; // s between drawings, which spares a phone's battery
const MARGIN = 3; // CSS pixels, so that a line at either limit is whole

export class Plot {
  #samples = [];
  #drawnAt = -Infinity;

  // markFor gives the level of the dashed line for the highest value in view.
  constructor(figure, format, markFor) {
    this.canvas = figure.querySelector("canvas");
    this.output = figure.querySelector("output");
    this.format = format;
    this.markFor = markFor;
  }

  // A value of null leaves a gap, and so does a long wait for the next value.
  add(time, value) {
    this.#samples = this.#samples.filter(([then]) => time - SPAN <= then && then < time);
    this.#samples.push([time, value]);
    this.output.textContent = value === null ? "–" : this.format(value);
    if (Math.abs(time - this.#drawnAt) >= PERIOD) this.#draw(time);
  }

  // Time passes with no value, so the line moves off to the left. With no clock, it is wiped.
  idle(now) {
    this.#samples = this.#samples.filter(([then]) => now - SPAN <= then);
    this.output.textContent = "–";
    this.#draw(now);
  }

  #draw(now) {
    this.#drawnAt = now;
    const { canvas } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = width * devicePixelRatio; // which also clears it
    canvas.height = height * devicePixelRatio;
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const highest = Math.max(0, ...this.#samples.map(([, value]) => value));
    const mark = this.markFor(highest);
    const x = (time) => width * (1 - (now - time) / SPAN);
    const y = (value) => height - 1 - ((height - 1 - MARGIN) * value) / Math.max(highest, mark);

    context.strokeStyle = context.fillStyle = "#98a3b355";
    context.fillRect(0, height - 1, width, 1);
    for (let left = 0; left < width; left += 6) context.fillRect(left, Math.round(y(mark)), 3, 1);

    context.strokeStyle = context.fillStyle = getComputedStyle(canvas).color;
    Object.assign(context, { lineWidth: 1.5, lineJoin: "round" });
    for (const run of unbroken(this.#samples)) {
      context.beginPath();
      context.moveTo(x(run[0][0]) - 1, y(run[0][1])); // so that a lone value shows
      for (const [time, value] of run) context.lineTo(x(time), y(value));
      context.globalAlpha = 1;
      context.stroke();
      context.lineTo(x(run.at(-1)[0]), height);
      context.lineTo(x(run[0][0]), height);
      context.globalAlpha = 0.14;
      context.fill();
    }

    Object.assign(context, { globalAlpha: 1, fillStyle: "#98a3b3", font: "10px Inter, sans-serif" });
    context.fillText(this.format(mark), 1, Math.min(y(mark) + 12, height - 3));
  }
}

function unbroken(samples) {
  const runs = [[]];
  for (const sample of samples) {
    const [time, value] = sample;
    if (value === null || time - runs.at(-1).at(-1)?.[0] > LONGEST_STEP) runs.push([]);
    if (value !== null) runs.at(-1).push(sample);
  }
  return runs.filter((run) => run.length);
}
