// Changes to the page. Text goes in through textContent only, so it is never markup.

export const element = (id) => document.getElementById(id);

// The same text is not set again, or a screen reader would repeat it.
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function write(id, text) {
  setText(element(id), text);
  element(id).hidden = !text;
}

export function place(rect, box, angle = 0) {
  rect.setAttribute("visibility", box ? "visible" : "hidden");
  if (!box) return;
  const [x, y, width, height] = box;
  const transform = `rotate(${angle} ${x + width / 2} ${y + height / 2})`;
  const attributes = { x, y, width, height, transform };
  for (const [name, value] of Object.entries(attributes)) rect.setAttribute(name, value);
}
