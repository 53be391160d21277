// A decision's warnings, sorted by what they ask of the planner.

import { getIfAny, path } from "../../lib/api.js";

const GUARDS = ["table_missing", "file_missing", "older_export", "unusual_total", "approved_not_on_order"];
// These describe the method or repeat a line, and nothing in the data needs mending.
const NOTES = [
  "assumed",
  "fitted_demand",
  "history_window",
  "rounded_quantity",
  "expedite",
  "allocation_gap",
  "coarse_levels",
];

/** The id of the part, job or location that a pointer such as /system/jobs/3/demand leads into. */
export function subjectOf(system, pointer) {
  const [, list, index] = pointer?.match(/^\/system\/(parts|jobs|locations)\/(\d+)/) ?? [];
  return system.body[list]?.[index]?.id;
}

/** The latest refresh, if the decision was made from it. */
export async function refreshBehind({ system, decision, isPast }) {
  const refresh = isPast ? null : await getIfAny(path`v1/systems/${system.id}/refresh`);
  return refresh?.as_of === decision.state.as_of && refresh?.version <= decision.system_version ? refresh : null;
}

/** `guards` stand against approving anything, `doubts` are about some of the data, and `notes` ask for nothing. */
export async function warningsOf(view) {
  const all = [...view.decision.warnings, ...((await refreshBehind(view))?.warnings ?? [])];
  const distinct = new Map(
    all.map((warning) => [`${subjectOf(view.system, warning.pointer)} ${warning.message}`, warning]),
  );
  const kind = ({ code }) => (GUARDS.includes(code) ? "guards" : NOTES.includes(code) ? "notes" : "doubts");
  return { guards: [], doubts: [], notes: [], ...Object.groupBy(distinct.values(), kind) };
}
