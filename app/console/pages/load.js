// Load files: from this week's exports, or from a connected ERP, to a decision to review.

import { download, get, getIfAny, newKey, path, store } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { day, some } from "../lib/format.js";
import { go } from "../lib/route.js";
import { recall, save } from "../lib/saved.js";
import { card, padded, pageHead } from "../ui/blocks.js";
import { button, field, form, select, submit } from "../ui/fields.js";
import { slot } from "../ui/pending.js";
import { warningBox } from "../ui/problems.js";
import { exportsCard } from "./load/exports.js";
import { held, onFilesChange, TABLES } from "./load/files.js";
import { dayField, fieldName, readTables, refusal, settingFields } from "./load/settings.js";

const STATE_TABLES = ["on_hand", "on_order", "backorders", "production_orders", "job_parts", "locations"];

export async function loadPage({ system, params }) {
  const [last, connections] = await Promise.all([
    system && getIfAny(path`v1/systems/${system.id}/refresh`),
    get("v1/connections"),
  ]);
  // A planner's own files are not meant for the demo.
  const intoStored = system && (params.get("into") === "stored" || !system.isDemo);
  const into = select(
    [["new", "A new system"], ...(system ? [["stored", system.body.name ?? system.id]] : [])],
    intoStored ? "stored" : "new",
  );
  const remembered = () => (into.value === "stored" && recall(`answers.${system.id}`)) || [];
  return [
    pageHead("Load files", undefined, {
      facts: [
        last && intoStored
          ? `The last exports were of ${day(last.as_of)}.`
          : "From your ERP's exports to orders that you can approve.",
      ],
    }),
    connections.items.length > 0 && connectionsCard(connections.items),
    exportsCard({ remembered }),
    refreshForm(system, last, into),
  ];
}

function refreshForm(system, last, into) {
  const name = h("input", {
    required: true,
    maxlength: 200,
    pattern: "[^\\/]*[^\\/. ][^\\/]*",
    title: "Any text without a slash",
  });
  const [asOf, item, fields, gaps] = [dayField(), h("input"), h("div.contents"), h("div.stack")];
  const outcome = slot({ fieldName });
  const [start, made] = [submit("Refresh and decide"), new Set()];
  const isStored = () => into.value === "stored";
  // A system that was stored through the API keeps its own parts and costs, and takes only the state.
  const takesStateOnly = () => isStored() && !last?.rows.parts;
  let settings, key;

  function drawFields() {
    settings = takesStateOnly() ? null : settingFields(isStored() ? last.settings : {});
    fill(
      fields,
      !isStored() && field("Name of the new system", name, "Such as main-plant"),
      asOf.element,
      settings?.elements ?? (system.kind !== "assembly" && field("Item", item, "If the files list several")),
    );
    drawGaps();
  }

  function drawGaps() {
    const given = new Set(held.result?.files.map((file) => file.table));
    const expected = new Set(
      held.result && !held.isUsed ? [...held.result.missing, ...Object.keys((isStored() && last?.rows) || {})] : [],
    );
    const titles = (tables) =>
      some(
        tables.map((table) => TABLES[table]),
        11,
      );
    const missing = [...expected].filter((table) => !given.has(table));
    const unused =
      takesStateOnly() && !held.isUsed ? [...given].filter((table) => table && !STATE_TABLES.includes(table)) : [];
    const notes = [
      missing.length > 0 &&
        `No file gives: ${titles(missing)}. A table with no file counts as empty, so what you have in stock or on order may be bought again.`,
      unused.length > 0 &&
        `This system was not built from files, and takes only what is on hand, on order and owed. Not used: ${titles(unused)}.`,
    ];
    fill(gaps, warningBox(notes.filter(Boolean).map((message) => ({ message }))));
    key = newKey();
  }

  async function refresh() {
    if (held.isUsed) throw refusal("Drop your exports first.");
    const tables = Object.entries(readTables()).filter(([table]) => settings || STATE_TABLES.includes(table));
    const id = isStored() ? system.id : name.value.trim();
    if (!isStored() && !made.has(id) && (await getIfAny(path`v1/systems/${id}`)))
      throw refusal(`A system '${id}' is stored already. Choose another name, or choose that system in the menu.`);
    const body = {
      as_of: asOf.value(),
      ...Object.fromEntries(tables),
      ...(settings?.values() ?? { item: item.value || undefined }),
    };
    const { state } = await store(path`v1/systems/${id}/refresh`, body);
    made.add(id);
    await store(path`v1/systems/${id}/decisions`, { state }, key);
    // Next week's files may have other names.
    save(
      `answers.${id}`,
      held.answers.filter((answer) => !/^\w+\.file=/.test(answer)),
    );
    held.isUsed = true;
    go("today", { system: id });
  }

  async function run() {
    if (start.ariaDisabled === "true") return;
    start.ariaDisabled = "true";
    await outcome.show("Refreshing and deciding…", refresh);
    start.ariaDisabled = "false";
  }

  into.addEventListener("change", drawFields);
  onFilesChange(() => (outcome.clear(), drawGaps()));
  drawFields();
  const about =
    "This stores the system as the files have it, with your overrides on top, and makes a decision to review. Nothing is ordered.";
  const element = form(
    run,
    card(
      { title: "Refresh", about },
      padded(h("div.fields", field("Load into", into), fields), gaps, outcome),
      h("div.card-foot", start),
    ),
  );
  element.addEventListener("input", () => (key = newKey()));
  return element;
}

function connectionsCard(connections) {
  const outcome = slot();
  const sync = (name) =>
    outcome.show("Reading the ERP and deciding…", async () => {
      go("today", { system: (await store(path`v1/connections/${name}/sync`)).system_id });
    });
  const pull = (name) =>
    outcome.show("Reading the ERP…", () => download(path`v1/connections/${name}/pull/zip`, `${name}.zip`, "POST"));
  const row = ({ name, erp, system_id: system, schedule }) =>
    h(
      "div.prompt",
      h(
        "p",
        h("strong", name),
        h("span.muted", ` reads ${erp} into ${system}${schedule ? ", and also syncs on a schedule" : ""}.`),
      ),
      h(
        "div.row",
        button(`Pull ${name} as files`, () => pull(name)),
        button(`Sync ${name}`, () => sync(name), { class: "button primary" }),
      ),
    );
  return card(
    {
      title: "Connected ERPs",
      about: "A sync reads the ERP, refreshes its system and makes a decision. It needs no files.",
    },
    padded(connections.map(row), outcome),
  );
}
