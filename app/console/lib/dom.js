// Builds elements. Children are nodes or text, and text is never read as HTML.

/** `h("td.number", {title: "…", onclick}, ...children)`. Null and false are left out, as attributes and as children. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, children);
}

export function svg(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, children);
}

export function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) if (isShown(child)) fragment.append(child);
  element.replaceChildren(fragment);
  return element;
}

const isShown = (value) => value !== null && value !== undefined && value !== false;

function build(element, classes, children) {
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (!isShown(value)) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(element.style, value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** An element that `update(element)` keeps current in place, so that it holds on to the focus and to a click. */
export function live(element, update) {
  element.classList.add("live");
  element.update = () => update(element);
  element.update();
  return element;
}

export function updateLive() {
  for (const element of document.querySelectorAll(".live")) element.update();
}

/** A sentence whose `quoted` parts are set as code. */
export function withCode(text) {
  return text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? h("code", part) : part));
}
