// What went wrong, and what is in doubt.

import { Problem } from "../lib/api.js";
import { h, withCode } from "../lib/dom.js";
import { capital, count, exact, words } from "../lib/format.js";
import { button } from "./fields.js";
import { icon } from "./icons.js";
import { table } from "./table.js";

const TITLES = {
  0: "No answer",
  401: "An API key is needed",
  403: "Not allowed",
  404: "Not found",
  409: "This cannot be done now",
  412: "Someone else has changed this",
  422: "This needs mending first",
  429: "The service is busy",
  502: "The ERP did not do it",
};
const SHOWN_FAULTS = 20;
const SHOWN_OF_A_KIND = 3;

/**
 * `fieldName(pointer)` may name a field as the page does, `wording(message)` may reword a fault, and `ifReadOnly` says
 * what a read-only key cannot do.
 */
export function problemBox(error, { title, retry, fieldName, wording = String, ifReadOnly } = {}) {
  if (!(error instanceof Problem)) console.error(error);
  const { status, errors = [] } = error;
  const fault = ({ pointer, message }) =>
    h("li", pointer && h("strong", `${fieldName?.(pointer) ?? pointerText(pointer)}: `), withCode(wording(message)));
  return h(
    "div.problem",
    { role: "alert" },
    h("strong.title", title ?? TITLES[status] ?? "Something went wrong"),
    errors.length ? h("ul", errors.slice(0, SHOWN_FAULTS).map(fault)) : h("p", withCode(error.message)),
    errors.length > SHOWN_FAULTS && h("p", `There are ${exact(errors.length - SHOWN_FAULTS)} more faults.`),
    status === 403 && ifReadOnly && h("p", ifReadOnly),
    retry && ![403, 404, 409, 412, 422].includes(status) && button("Try again", retry),
  );
}

/** `/system/parts/2/lead_time` as "System › parts › no. 3 › lead time". */
function pointerText(pointer) {
  const steps = pointer.split("/").filter(Boolean);
  const text = (step) => (/^\d+$/.test(step) ? `no. ${Number(step) + 1}` : words(step.replaceAll("~1", "/")));
  return capital(steps.map(text).join(" › "));
}

/** Today shows the warnings about the posted state, so the pages that only start from that state leave them out. */
export const beyondTheState = (warnings) => warnings.filter(({ pointer }) => !pointer?.startsWith("/state/"));

export function warningBox(warnings, { title = "Read before acting", subject } = {}) {
  if (!warnings.length) return null;
  const content = h("div", h("h2", title), warningList(warnings, subject));
  return h("section.warnings", { "aria-label": title }, icon("warning"), content);
}

/** Many of one kind fold away, so that they cannot bury a lone one of another. */
export function warningList(warnings, subject) {
  const text = ({ message, pointer }) => {
    const name = subject?.(pointer);
    return name && !message.includes(name) ? `${name}: ${message}` : message;
  };
  const items = [...Map.groupBy(warnings, ({ code }) => code)].map(([code, own]) => {
    const messages = own.map(text);
    return messages.length <= SHOWN_OF_A_KIND
      ? messages.map((message) => h("li", withCode(message)))
      : h("li", withCode(messages[0]), folded(code, messages));
  });
  return h("ul.warning-list", items);
}

function folded(code, messages) {
  const columns = [{ title: "Warning", value: (message) => message }];
  return h(
    "details",
    h("summary", `All ${count(messages.length, "warning")} of this kind (${words(code)})`),
    h("div.card", table(columns, messages, { label: words(code) })),
  );
}
