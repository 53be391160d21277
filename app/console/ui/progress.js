// Follows running tasks, with a progress bar and a way to stop them.

import { get, pageSignal, path, post, Problem } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { sum } from "../lib/format.js";
import { button } from "./fields.js";
import { slot } from "./pending.js";

const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [200, 2000];

/** `follow(task ids)` resolves to their results, or to null if one was cancelled. */
export function progressCard(noun) {
  const bar = h("progress", { max: 1, "aria-label": `Progress of the ${noun}` });
  const status = h("span", { role: "status" }, `Starting the ${noun}…`);
  const refusal = slot({
    ifReadOnly: `This key can start a ${noun} but not stop one. It will run to its end, and changes nothing.`,
  });
  let ids = [];
  const cancel = button("Cancel", () => refusal.show("Stopping…", () => cancelAll(ids)), { disabled: true });

  async function follow(tasks) {
    const signal = pageSignal();
    ids = tasks;
    cancel.disabled = false;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(pause * 1.2, LONGEST_PAUSE_MS)) {
      signal.throwIfAborted();
      const now = await Promise.all(ids.map((id) => get(path`v1/tasks/${id}`)));
      const withStatus = (wanted) => now.filter((task) => task.status === wanted);
      if (withStatus("failed").length) throw new Problem(withStatus("failed")[0].error);
      if (withStatus("cancelled").length) return null;
      if (withStatus("done").length === now.length) return now.map((task) => task.result);
      const done = sum(now, (task) => task.progress) / now.length;
      // Until the first runs are in, the bar only shows that work goes on.
      if (done > 0) bar.value = done;
      fill(
        status,
        withStatus("queued").length === now.length
          ? "Waiting for a worker…"
          : done > 0
            ? `Running: ${Math.floor(100 * done)}%`
            : "Working out the policies…",
      );
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }

  return { element: h("div.card.padded", h("div.row.progress", status, bar, cancel), refusal), follow };
}

async function cancelAll(ids) {
  // A 409 says that the task has ended by itself.
  const unlessEnded = (error) => (error.status === 409 ? null : Promise.reject(error));
  await Promise.all(ids.map((id) => post(path`v1/tasks/${id}/cancel`).catch(unlessEnded)));
}
