// Boxes in columns, joined by curves. The boxes are ordinary elements, so their text is cut and focused like any other.

import { h, svg } from "../lib/dom.js";

const ROW = 62;
const BOX = 50;
const NARROWEST_COLUMN = 230;

/** One coordinate of a point on a cubic Bézier curve. */
const along = (t, a, b, c, d) => (1 - t) ** 3 * a + 3 * (1 - t) * t * ((1 - t) * b + t * c) + t ** 3 * d;

/**
 * A column is `{title, nodes}`, and a node is `{title, note, row?, tone?, onPick?}`; without `row` a column is centred.
 * A link is `{from, to, label?, labelAt?, faint?}` between nodes, `labelAt` being the share of its way.
 * Pointing at a node brings out its links; in a `crowded` diagram, only then are they labelled.
 */
export function diagram(columns, links, { crowded = false } = {}) {
  const rows = Math.max(1, ...columns.flatMap(({ nodes }) => nodes.map((node, n) => (node.row ?? n) + 1)));
  const gapShare = columns.length > 2 ? 0.55 : 1;
  const width = 100 / (columns.length + (columns.length - 1) * gapShare);
  const leftOf = (column) => column * width * (1 + gapShare);
  const places = new Map();
  columns.forEach(({ nodes }, column) =>
    nodes.forEach((node, n) =>
      places.set(node, { left: leftOf(column), y: ROW * ((node.row ?? n + (rows - nodes.length) / 2) + 0.5) }),
    ),
  );

  const curves = links.map(({ from, to, label, labelAt = 0.5, faint }) => {
    const [start, end] = [places.get(from), places.get(to)];
    const [x1, x2] = [start.left + width, end.left];
    const middle = (x1 + x2) / 2;
    const curve = svg("path", {
      class: faint && "faint",
      d: `M${x1} ${start.y}C${middle} ${start.y} ${middle} ${end.y} ${x2} ${end.y}`,
    });
    const style = {
      left: `${along(labelAt, x1, middle, middle, x2)}%`,
      top: `${along(labelAt, start.y, start.y, end.y, end.y)}px`,
    };
    return { from, to, curve, tag: label && h("span.link-label", { style }, label) };
  });

  const boxes = new Map();
  const bringOut = (node) => {
    const near = new Set([node]);
    for (const { from, to, curve, tag } of curves) {
      const touches = from === node || to === node;
      if (touches) near.add(from).add(to);
      for (const element of [curve, tag]) if (element) element.dataset.state = node ? (touches ? "near" : "far") : "";
    }
    for (const [other, box] of boxes) box.dataset.state = node ? (near.has(other) ? "near" : "far") : "";
  };
  for (const [node, { left, y }] of places) {
    const [enter, leave] = [() => bringOut(node), () => bringOut(null)];
    const attributes = {
      style: { left: `${left}%`, top: `${y - BOX / 2}px`, width: `${width}%`, height: `${BOX}px` },
      title: [node.title, node.note].filter(Boolean).join("\n"),
      tabindex: 0,
      "data-tone": node.tone,
      onclick: node.onPick,
      onmouseenter: enter,
      onmouseleave: leave,
      onfocus: enter,
      onblur: leave,
    };
    boxes.set(
      node,
      h(
        node.onPick ? "button.node" : "div.node",
        attributes,
        h("strong", node.title),
        node.note && h("span", node.note),
      ),
    );
  }

  const height = rows * ROW;
  const titles = columns.map(({ title }, column) => h("span", { style: { left: `${leftOf(column)}%` } }, title));
  const lines = svg(
    "svg",
    { viewBox: `0 0 100 ${height}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    curves.map(({ curve }) => curve),
  );
  return h(
    "div.scrolls.padded",
    h(
      crowded ? "div.diagram.crowded" : "div.diagram",
      { style: { minWidth: `${NARROWEST_COLUMN * columns.length}px` } },
      h("div.diagram-titles", titles),
      h(
        "div.diagram-area",
        { style: { height: `${height}px` } },
        lines,
        curves.map(({ tag }) => tag || null),
        [...boxes.values()],
      ),
    ),
  );
}
