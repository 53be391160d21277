// The network, from the outside supplier to the customers: whole if it is small, else around one location.

import { moments } from "../../lib/forecasts.js";
import { count, roughly } from "../../lib/format.js";
import { choicesOf, customersOf } from "../../lib/system.js";
import { card } from "../../ui/blocks.js";
import { diagram } from "../../ui/diagram.js";
import { focusCard } from "./focus.js";

const MOST_DRAWN_WHOLE = 20;
const head = { title: "Network", about: "Goods flow from left to right. Each line shows its lead time." };

export function networkCard(system, params) {
  const customers = customersOf(system);
  const below = (id) => customers.get(id) ?? [];
  const link = (from, to, location) => ({ from, to, label: system.periods(location.lead_time) });

  function node(location, more) {
    if (!location) return { title: "Outside supplier", tone: "outside", ...more };
    const note = location.demand
      ? `sells about ${roughly(moments(location.demand).mean)} a ${system.unit}`
      : `supplies ${count(below(location.id).length, "location")}`;
    return { title: location.id, note, tone: location.demand ? undefined : "job", ...more };
  }

  function whole() {
    const [columns, links] = [[], []];
    let leaves = 0;
    const place = (location, depth) => {
      const children = below(location?.id).map((child) => [child, place(child, depth + 1)]);
      const own = node(location, {
        row: children.length ? (children[0][1].row + children.at(-1)[1].row) / 2 : leaves++,
      });
      (columns[depth] ??= { nodes: [] }).nodes.push(own);
      links.push(...children.map(([child, to]) => link(own, to, child)));
      return own;
    };
    place(undefined, 0);
    return diagram(columns, links);
  }

  function around(group, id, focus) {
    const location = system.stocked.get(id);
    const pickable = (other) => node(other, other && { onPick: () => focus(group, other.id) });
    const draw = (children) => {
      const [supplier, own, nodes] = [
        pickable(system.stocked.get(location.supplier)),
        node(location, { tone: "chosen" }),
        children.map(pickable),
      ];
      return diagram(
        [
          { title: "Supplier", nodes: [supplier] },
          { title: "Location", nodes: [own] },
          { title: nodes.length ? "It supplies" : "It supplies no other", nodes },
        ],
        [link(supplier, own, location), ...children.map((child, n) => link(own, nodes[n], child))],
      );
    };
    return { neighbours: below(id), draw };
  }

  if (system.stocked.size <= MOST_DRAWN_WHOLE) return card(head, whole());
  const topFirst = new Map([...below(undefined).map((top) => [top.id, top]), ...system.stocked]);
  return focusCard(head, { location: { label: "Show location", choices: choicesOf(topFirst) } }, params, around);
}
