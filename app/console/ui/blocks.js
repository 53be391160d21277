// The blocks that pages are made of.

import { h, withCode } from "../lib/dom.js";

export function pageHead(title, system, { facts = [], actions } = {}) {
  const about = system && [h("strong", system.title), system.isDemo && badge("Demo data", "demo")];
  return h(
    "div.page-head",
    h(
      "div",
      h("h1", title),
      h(
        "p.facts",
        about,
        facts.filter(Boolean).map((fact) => h("span.fact", fact)),
      ),
    ),
    actions && h("div.row", actions),
  );
}

export function card({ title, about, tools }, ...content) {
  const head = h("div.card-head", h("div", h("h2", title), about && h("p.muted", about)), tools && h("div.row", tools));
  return h("section.card", { "aria-label": title }, head, content);
}

/** Content of a card that does not run to its edges, as a table does. */
export const padded = (...content) => h("div.padded", content);

/** A part of a card that is closed until it is wanted. */
export function folding(title, note, ...content) {
  return h("details.section", h("summary", h("strong", title), note && h("span.muted", note)), content);
}

/** Each is `{label, value, note?, tone?, href?}`. */
export function figures(list) {
  const figure = ({ label, value, note, tone, href }) =>
    h(
      "div.figure",
      { "data-tone": tone || null },
      h("dt", href ? h("a", { href }, label) : label),
      h("dd.value", value),
      note && h("dd.muted", note),
    );
  return h("dl.figures", list.filter(Boolean).map(figure));
}

/** The tones are `good`, `warn`, `bad` and `demo`. */
export const badge = (text, tone) => h("span.badge", { "data-tone": tone }, text);

export const banner = (...content) => h("p.banner", content);

/** A banner with something to do about it. */
export const prompt = (text, ...actions) => h("div.banner.prompt", { role: "status" }, h("p", text), actions);

/** Each of `list` is `[label, value]`, and is left out if it has no value. */
export function terms(list) {
  const term = ([label, value]) => value && h("div", h("dt", label), h("dd", value));
  return h("dl.terms", list.map(term).filter(Boolean));
}

export function empty(title, advice, ...actions) {
  return h(
    "div.card.empty",
    h("h2", title),
    h("p.muted", withCode(advice)),
    actions.length > 0 && h("div.row", actions),
  );
}

/** An id with its description beneath. */
export function named(id, name, href) {
  return h("div.named", href ? h("a", { href }, id) : h("strong", id), name && h("span.muted", name));
}

/** A share from 0 to 1 as a bar. The figures that it shows stand beside it. */
export function meter(share, tone) {
  const width = `${100 * Math.min(1, Math.max(0, share || 0))}%`;
  return h("span.meter", { "aria-hidden": "true", "data-tone": tone }, h("span", { style: { width } }));
}
