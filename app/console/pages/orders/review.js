// A decision's review as the page holds it. Changes are sent one after another, each on the version that was seen.

import { get, put } from "../../lib/api.js";
import { fill, h, updateLive } from "../../lib/dom.js";
import { words } from "../../lib/format.js";
import { problemBox } from "../../ui/problems.js";

export const isSupply = (line) => ["order", "build", "repair", "transfer"].includes(line.action);

export async function openReview(decisionAddress) {
  const address = `${decisionAddress}/review`;
  const first = await get(address);
  const byName = new Map(first.lines.map((line) => [line.line, line]));
  // What was typed and is not stored yet. It goes along with any change to its line, so that an edit which was
  // refused stops the approval, and the old quantity is not approved in its place.
  const drafts = new Map();
  let { version } = first;
  let [queue, underWay, clashes] = [Promise.resolve(), 0, 0];
  const problem = h("div.stack");

  function take(answer) {
    version = answer.version;
    review.isReplaced = answer.replaced_by !== null;
    for (const line of answer.lines) {
      const own = byName.get(line.line);
      for (const name in own) delete own[name];
      Object.assign(own, line);
    }
  }

  async function send(given, statusOf) {
    const lines = given.filter((line) => line.status !== "sent" && statusOf(line));
    const sent = new Map(lines.map((line) => [line, drafts.get(line)]));
    const edits = lines.map((line) => ({ line: line.line, status: statusOf(line), ...sent.get(line) }));
    try {
      take(await put(address, { lines: edits }, version));
      for (const [line, draft] of sent) if (drafts.get(line) === draft) drafts.delete(line);
      fill(problem);
    } catch (error) {
      if (error.status === 412) {
        clashes++;
        error.message = "Your change was not stored. The lines now show theirs: look at them, and try again.";
        await review.reload().catch(() => {});
      }
      const fieldName = (pointer) => {
        const [, , index, name = ""] = pointer.split("/");
        return lines[index] && `${lines[index].item}, ${words(name)}`;
      };
      fill(problem, problemBox(error, { fieldName }));
    }
  }

  function change(lines, statusOf) {
    const seen = clashes;
    underWay++;
    updateLive();
    queue = queue.then(async () => {
      if (seen === clashes) await send(lines, statusOf);
      underWay--;
      updateLive();
    });
    return queue;
  }

  const review = {
    lines: first.lines,
    isReplaced: first.replaced_by !== null,
    problem,
    isSaving: () => underWay > 0,
    draftOf: (line) => drafts.get(line) ?? {},
    settled: () => queue,
    reload: async () => take(await get(address)),
    setStatus: (lines, status) => change(lines, () => status),
    /** Looks at each status only when its turn comes, so that a rejection which is still on its way holds. */
    approveOpen: (lines) => change(lines, (line) => line.status === "proposed" && "approved"),
    /** A new quantity or date is priced, and has to be approved anew. */
    edit(line, name, value) {
      drafts.set(line, { ...drafts.get(line), [name]: value });
      return change([line], () => (name === "note" ? line.status : "proposed"));
    },
  };
  return review;
}
