// Line icons on a grid of 20.

import { svg } from "../lib/dom.js";

const PATHS = {
  today: "M4 4h12v13H4zM7 2.5v3M13 2.5v3M7 11l2 2 4-4",
  orders: "M2.5 3.5h2l2 9h9l1.5-6.5H5.2M8 16.2v.1M14.5 16.2v.1",
  jobs: "M3 7h14v9H3zM7.5 7V4h5v3M3 11h14",
  parts: "M10 2.5l7 3.5v8l-7 3.5L3 14V6zM3 6l7 3.5L17 6M10 9.5v8",
  excess: "M3 11h6v6H3zM11 11h6v6h-6zM7 3h6v6H7z",
  differences: "M4 7h12l-3-3M16 13H4l3 3",
  scorecard: "M4 17v-6M10 17V3M16 17V8",
  backtest: "M3.5 10a6.5 6.5 0 102-4.7L3.5 7.5M3.5 3.5v4h4M10 7v3.5l2.5 1.5",
  approve: "M4.5 10.5l3.5 3.5 7.5-8",
  reject: "M5.5 5.5l9 9M14.5 5.5l-9 9",
  history: "M3 3v14h14M6 13l3-4 3 2 4-6",
  plan: "M2.5 8h4v4h-4zM13.5 3h4v4h-4zM13.5 13h4v4h-4zM6.5 10H10M13.5 5H10v10h3.5",
  "what-if": "M3 6h7M14 6h3M3 14h3M10 14h7M12 4a2 2 0 100 4 2 2 0 000-4M8 12a2 2 0 100 4 2 2 0 000-4",
  contracts: "M5 2.5h7l3 3v12H5zM8 9h4M8 12.5h4",
  load: "M10 13V3.5M6.5 7L10 3.5 13.5 7M3.5 13v3.5h13V13",
  download: "M10 3.5V13M6.5 9.5L10 13l3.5-3.5M3.5 13v3.5h13V13",
  warning: "M10 3l7.5 13.5h-15zM10 8.5v3.5M10 14.3v.1",
};

export function icon(name) {
  return svg("svg.icon", { viewBox: "0 0 20 20", "aria-hidden": "true" }, svg("path", { d: PATHS[name] }));
}
