// Keeps a decision that was made from files, and its system if that is new.

import { get, path, Problem, put, storeOnce } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { go } from "../../lib/route.js";
import { card, padded } from "../../ui/blocks.js";
import { field, form, submit } from "../../ui/fields.js";
import { slot } from "../../ui/pending.js";

const IF_READ_ONLY =
  "The decision above is complete, but keeping it needs a read-write key. Choose “Forget key” in the menu to enter another.";

export function storeCard(request, stored) {
  const id = h("input", {
    required: true,
    maxlength: 200,
    pattern: "[^\\/]*[^\\/. ][^\\/]*",
    title: "Any text without a slash",
  });
  const outcome = slot({ ifReadOnly: IF_READ_ONLY });
  // With one key for this decision, a second click or a retry stores nothing more.
  const key = `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
  const made = new Set();

  async function store() {
    const system = stored?.id ?? id.value.trim();
    if (!stored && !made.has(system)) {
      await refuseIfTaken(system);
      await put(path`v1/systems/${system}`, request.system);
      made.add(system);
    }
    await storeOnce(path`v1/systems/${system}/decisions`, { state: request.state }, key);
    go("today", { system });
  }

  const controls = h(
    "div.row",
    !stored && field("Id of the new system", id),
    submit(stored ? "Store the decision" : "Store system and decision"),
  );
  const about = "Once it is stored, you can download it, follow its history and try changes.";
  return card(
    { title: "Keep this decision", about },
    padded(
      form(() => outcome.show("Storing…", store), controls),
      outcome,
    ),
  );
}

async function refuseIfTaken(system) {
  const found = await get(path`v1/systems/${system}`).catch((error) =>
    error.status === 404 ? null : Promise.reject(error),
  );
  const message = `A system '${system}' is stored already. Choose another id, or choose that system under “Decide for”.`;
  if (found) throw new Problem({ status: 422, errors: [{ pointer: "", message }] });
}
