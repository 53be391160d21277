// Asks for an API key. It is kept for this tab only.

import { forgetKey, hasKey, keepKey } from "../lib/api.js";
import { h, withCode } from "../lib/dom.js";
import { field, form, submit } from "./fields.js";

let asking = null;

export function showWhetherKeyed() {
  document.getElementById("forget-key").hidden = !hasKey();
}

/** Resolves to whether a key was given. Calls that are refused together share one prompt. */
export function askForKey(refusal) {
  asking ??= new Promise((resolve) => {
    forgetKey();
    const input = h("input", { type: "password", required: true, autocomplete: "off", pattern: "\\s*[!-~]+\\s*" });
    const accept = () => {
      keepKey(input.value.trim());
      dialog.close();
    };
    const onclose = () => {
      dialog.remove();
      asking = null;
      showWhetherKeyed();
      resolve(hasKey());
    };
    const dialog = h(
      "dialog",
      { "aria-label": "Enter your API key", onclose },
      form(
        accept,
        h("h2", "Enter your API key"),
        h("p.muted", withCode("Whoever runs this service makes one with `stockwright keys create NAME`.")),
        refusal && h("p.problem", { role: "alert" }, withCode(refusal.message)),
        field("API key", input, "It is kept until you close this tab."),
        h("div.row", submit("Continue")),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
