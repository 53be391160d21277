// A drawing too large to show whole shows one thing and its neighbours, a page of them at a time.

import { fill, h } from "../../lib/dom.js";
import { remember } from "../../lib/route.js";
import { card } from "../../ui/blocks.js";
import { field, picker } from "../../ui/fields.js";
import { pager } from "../../ui/table.js";

export const MOST_IN_A_COLUMN = 10;

/**
 * `groups` maps a parameter of the address, such as `job`, to `{label, choices}`. `around(group, id, focus)` gives
 * `{neighbours, draw(page of neighbours)}`, and calls `focus(group, id)` to move on.
 */
export function focusCard(head, groups, params, around) {
  const names = Object.keys(groups);
  const [tools, drawing] = [h("div.table-tools"), h("div", { tabindex: -1 })];

  function show(group, id) {
    const { neighbours, draw } = around(group, id, focus);
    const pages = pager(MOST_IN_A_COLUMN, (shown) => fill(drawing, draw(shown)));
    const pickers = names.map((name) => {
      const { label, choices } = groups[name];
      return field(
        label,
        picker([["", "Choose…"], ...choices], name === group ? id : "", (chosen) => chosen && focus(name, chosen)),
      );
    });
    pages.setRows(neighbours);
    fill(tools, h("div.row", pickers), neighbours.length > MOST_IN_A_COLUMN && pages);
  }

  function focus(group, id) {
    remember(Object.fromEntries(names.map((name) => [name, name === group ? id : null])));
    show(group, id);
    drawing.focus({ preventScroll: true });
  }

  const linked = names.find((name) => groups[name].choices.some(([id]) => id === params.get(name)));
  if (linked) show(linked, params.get(linked));
  else show(names[0], groups[names[0]].choices[0][0]);
  return card(head, tools, drawing);
}
