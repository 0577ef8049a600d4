// Helpers that create elements and read the theme. Text is never parsed as HTML, so it needs no escaping.

export const byId = (id) => document.getElementById(id);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(byId("axes").namespaceURI, tag), attributes, children);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const GREEN = 2;
export const GREY = 6;
export const INK = 7;

/** Returns the colours of the current theme, as #rrggbb. */
export function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const read = (name) => style.getPropertyValue(name).trim();
  return { paper: read("--paper"), hues: Array.from({ length: INK + 1 }, (_, hue) => read(`--hue${hue}`)) };
}
