// Line charts, drawn by uPlot. A table on the same page gives the figures to those who cannot see the chart.

import { pageSignal } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { day, exact, shortDay } from "../lib/format.js";

const HEIGHT = 300;
const WHOLE_STEPS = [1, 2, 4, 5].concat(
  ...Array.from({ length: 9 }, (_, n) => [10, 20, 50].map((step) => step * 10 ** n)),
);
const COLOURS = ["teal", "blue", "amber", "violet", "red", "slate"];

const token = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/**
 * `x` is `{label, values, tick?, title?}` with whole, rising values. Each of `lines` is
 * `{label, values, colour?, dashed?, stepped?, filled?, dots?, bars?, marks?}`, where `marks` draws large dots and joins
 * them across gaps, and `bars` is -1 or 1 for bars left or right of their place. `band` is `{low, high, colour}`, the ends of a range from 10 to 90%.
 */
export function chart(description, x, given, settings = {}) {
  const { format = exact, fromZero = true, ceiling = Infinity, band, height = HEIGHT, yTick = exact } = settings;
  const edge = (label, values) => ({ label, values, colour: band.colour, edge: true, dots: false });
  const lines = band ? [...given, edge("Low (10%)", band.low), edge("High (90%)", band.high)] : given;
  const margin = lines.some((line) => line.bars) ? 0.5 : lines.some((line) => line.marks) ? x.values.at(-1) / 20 : 0;
  const element = h("div.chart", { role: "img", "aria-label": description, style: { minHeight: `${height + 36}px` } });
  const font = `12px ${token("font")}`;
  const axis = {
    font,
    stroke: () => token("muted"),
    ticks: { show: false },
    grid: { stroke: () => token("line"), width: 1 },
  };
  const orBlank = (text) => (_, value) => (value === null ? "" : text(value));
  const options = {
    height,
    bands: band ? [{ series: [lines.length, lines.length - 1], fill: `${token(band.colour)}26` }] : [],
    padding: [12, 32, 0, 0],
    legend: { markers: { dash: (_, index) => (lines[index - 1]?.dashed ? "dotted" : "solid") } },
    cursor: { y: false, drag: { x: false } },
    scales: {
      x: {
        time: false,
        range: (_, least, most) =>
          x.values.length > 1 ? [least - margin, most + margin] : [x.values[0] - 1, x.values[0] + 1],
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
        values: (_, ticks) => ticks.map(yTick),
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
      if (plot) plot.setSize({ width, height });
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

function series({ label, colour, dashed, stepped, filled, bars, marks, edge, dots = !dashed && !bars }, index) {
  const stroke = token(colour ?? COLOURS[index % COLOURS.length]);
  return {
    label,
    stroke: edge ? `${stroke}55` : stroke,
    width: edge || bars ? 1 : dashed ? 1.5 : 2,
    dash: dashed ? [6, 5] : undefined,
    fill: bars ? `${stroke}66` : filled ? `${stroke}1f` : undefined,
    spanGaps: marks,
    paths: bars
      ? uPlot.paths.bars({ size: [0.3, 22], align: bars })
      : stepped
        ? uPlot.paths.stepped({ align: 1 })
        : undefined,
    points: dots ? { size: marks ? 12 : 6, fill: stroke, ...(marks && { show: true }) } : { show: false },
  };
}

function yRange(least, most, fromZero) {
  if (least === null) return [0, 1];
  const [low, high] = fromZero ? [Math.min(0, least), Math.max(1, most)] : [least, most];
  const margin = (high - low || 1) * 0.08;
  return [low === 0 ? 0 : low - margin, high + margin];
}

/** An axis with a place for each row. `date(row)` may be missing, and the row's `period` then stands in. */
export function periodAxis(rows, date = (row) => row.date) {
  const text = (format, prefix) => (index) => {
    const row = rows[index];
    return !row ? "" : date(row) ? format(date(row)) : `${prefix}${row.period}`;
  };
  return {
    label: "Period",
    values: rows.map((_, index) => index),
    tick: text(shortDay, ""),
    title: text(day, "Period "),
  };
}
