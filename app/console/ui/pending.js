// Content that has to be waited for, and may fail.

import { fill, h } from "../lib/dom.js";
import { problemBox } from "./problems.js";

/** An element whose `show(message, load)` waits for `load()`. Of several calls, only the last one shows. */
export function slot(problemOptions) {
  const element = h("div.stack.slot");
  let turn = 0;
  element.clear = () => {
    turn++;
    fill(element);
  };
  element.show = async (message, load) => {
    const mine = ++turn;
    fill(element, typeof message === "string" ? h("p.loading", { role: "status" }, message) : message);
    let content;
    try {
      content = await load();
    } catch (error) {
      if (error.name === "AbortError") return;
      content = problemBox(error, { retry: () => element.show(message, load), ...problemOptions });
    }
    if (mine === turn) fill(element, content);
  };
  return element;
}

/** Scrolls to a slot beneath a form: first to its message, then to the start of what `showing` brings. */
export async function bringIntoView(element, showing) {
  element.scrollIntoView({ block: "nearest" });
  const before = scrollY;
  await showing;
  if (scrollY === before) element.scrollIntoView({ block: "start" });
}

export function pending(message, load, problemOptions) {
  const element = slot(problemOptions);
  element.show(message, load);
  return element;
}
