// Load files: from an ERP's exports to a decision, with no integration.

import { fill, h } from "../lib/dom.js";
import { card, padded, pageHead } from "../ui/blocks.js";
import { decideForm } from "./load/decide.js";
import { fileCheck } from "./load/file-check.js";
import { addFile, files, guessTable, onFilesChange, removeFile, TABLES } from "./load/files.js";
import { fileTile } from "./load/file-tile.js";

export function loadPage({ system, params }) {
  const tiles = new Map([...TABLES.keys()].map((name) => [name, fileTile(name, { onFiles: take, onOpen: open })]));
  const [check, unplaced] = [h("div.stack"), h("div.stack")];
  const decide = decideForm(system, params.get("into") === "stored");
  let opened = [...files.keys()][0];

  function open(name) {
    opened = name;
    for (const [other, tile] of tiles) tile.update(other === opened);
    fill(check, files.has(opened) && fileCheck(opened, () => removeFile(opened)));
  }

  /** One file goes where it was dropped; several go where their names say. */
  function take(dropped, name) {
    const placed = new Map();
    const lost = dropped.filter((file) => {
      const table = dropped.length === 1 && name ? name : guessTable(file.name);
      return !table || placed.has(table) || !placed.set(table, file);
    });
    const advice = `The name does not say what it holds: ${lost.map((file) => file.name).join(", ")}. Drop it on its own box.`;
    fill(unplaced, lost.length > 0 && h("p.banner", { role: "alert" }, advice));
    opened = [...placed.keys()][0] ?? opened;
    for (const [table, file] of placed) addFile(table, file);
  }

  onFilesChange((name) => {
    decide.outdate();
    // A file that needs an answer comes to the front, unless the one in front needs one too.
    const needsAnswer = (table) => files.get(table)?.problem;
    const next = needsAnswer(name) && !needsAnswer(opened) ? name : files.has(opened) ? opened : [...files.keys()][0];
    if (next !== opened || name === opened) open(next);
    else tiles.get(name).update(false);
  });
  open(opened);

  const about =
    "CSV or xlsx, as SAP, Odoo, ERPNext, Business Central or NetSuite write them, or your own spreadsheet. Drop them all at once, or each on its box.";
  const ondrop = (event) => {
    event.preventDefault();
    take([...event.dataTransfer.files]);
  };
  return h(
    "div.stack",
    { ondragover: (event) => event.preventDefault(), ondrop },
    pageHead("Load files", undefined, {
      facts: ["From your ERP's exports to a decision. Nothing is stored until you say so."],
    }),
    card({ title: "Exports", about }, padded(h("div.tiles", [...tiles.values()]), unplaced)),
    check,
    decide.element,
  );
}
