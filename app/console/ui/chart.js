// Line charts, drawn by uPlot. A table on the same page gives the figures to those who cannot see the chart.

import { pageSignal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { exact } from "../lib/format.js";

const HEIGHT = 300;
const WHOLE_STEPS = [1, 2, 4, 5].concat(
  ...Array.from({ length: 9 }, (_, n) => [10, 20, 50].map((step) => step * 10 ** n)),
);
const COLOURS = ["teal", "blue", "amber", "violet", "red", "slate"];

const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/**
 * `x` is `{label, values, tick?, title?}` with whole, rising values. Each of `lines` is
 * `{label, values, colour?, dashed?, stepped?, filled?, dots?}`.
 */
export function chart(description, x, lines, { format = exact, fromZero = true, ceiling = Infinity } = {}) {
  const element = h("div.chart", { role: "img", "aria-label": description });
  const font = `12px ${token("font")}`;
  const axis = {
    font,
    stroke: () => token("muted"),
    ticks: { show: false },
    grid: { stroke: () => token("line"), width: 1 },
  };
  const orBlank = (text) => (_, value) => (value === null ? "" : text(value));
  const options = {
    height: HEIGHT,
    padding: [12, 32, 0, 0],
    legend: { markers: { dash: (_, index) => (lines[index - 1]?.dashed ? "dotted" : "solid") } },
    cursor: { y: false, drag: { x: false } },
    scales: {
      x: {
        time: false,
        range: (_, least, most) => (x.values.length > 1 ? [least, most] : [x.values[0] - 1, x.values[0] + 1]),
      },
      y: { range: (_, least, most) => yRange(least, Math.min(most, ceiling), fromZero) },
    },
    axes: [
      {
        ...axis,
        grid: { show: false },
        space: 72,
        size: x.tick ? 32 : 28,
        incrs: WHOLE_STEPS,
        values: (_, ticks) => ticks.map(x.tick ?? exact),
        label: x.tick ? undefined : x.label,
        labelFont: font,
      },
      {
        ...axis,
        space: 36,
        values: (_, ticks) => ticks.map(exact),
        size: (_, texts) => 24 + 7 * Math.max(2, ...(texts ?? []).map((text) => text.length)),
      },
    ],
    series: [
      { label: x.label, value: orBlank(x.title ?? exact) },
      ...lines.map((line, n) => ({ ...series(line, n), value: orBlank(format) })),
    ],
  };

  let plot;
  const observer = new ResizeObserver(([{ contentRect }]) => {
    const width = Math.floor(contentRect.width);
    if (!width || width === plot?.width) return;
    // Drawing changes the element's height, which an observer may not do in its own turn.
    requestAnimationFrame(() => {
      if (plot) plot.setSize({ width, height: HEIGHT });
      else plot = new uPlot({ ...options, width }, [x.values, ...lines.map((line) => line.values)], element);
    });
  });
  observer.observe(element);
  pageSignal().addEventListener("abort", () => {
    observer.disconnect();
    plot?.destroy();
  });
  return element;
}

function series({ label, colour, dashed, stepped, filled, dots = !dashed }, index) {
  const stroke = token(colour ?? COLOURS[index % COLOURS.length]);
  return {
    label,
    stroke,
    width: dashed ? 1.5 : 2,
    dash: dashed ? [6, 5] : undefined,
    fill: filled ? `${stroke}1f` : undefined,
    paths: stepped ? uPlot.paths.stepped({ align: 1 }) : undefined,
    points: dots ? { size: 6, fill: stroke } : { show: false },
  };
}

function yRange(least, most, fromZero) {
  if (least === null) return [0, 1];
  const [low, high] = fromZero ? [Math.min(0, least), Math.max(1, most)] : [least, most];
  const margin = (high - low || 1) * 0.08;
  return [low === 0 ? 0 : low - margin, high + margin];
}
