// The box on which one table's file is dropped.

import { fill, h } from "../../lib/dom.js";
import { count, exact } from "../../lib/format.js";
import { badge } from "../../ui/blocks.js";
import { button } from "../../ui/fields.js";
import { files, TABLES } from "./files.js";

/** `update(isOpen)` shows how far its file has come. */
export function fileTile(table, { onFiles, onOpen }) {
  const { title, about } = TABLES.get(table);
  const input = h("input", { type: "file", multiple: true, hidden: true, "data-table": table });
  input.addEventListener("change", () => {
    onFiles([...input.files], table);
    // Otherwise the same file, once mended, could not be chosen again.
    input.value = "";
  });
  const [note, status] = [h("span.muted"), h("div.badges", { role: "status" })];
  const choose = button("Choose file", () => input.click(), { "aria-label": `Choose file: ${title}` });
  const check = button("Check", () => onOpen(table), { "aria-label": `Check: ${title}` });
  const ondrop = (event) => {
    event.preventDefault();
    event.stopPropagation();
    tile.classList.remove("targeted");
    onFiles([...event.dataTransfer.files], table);
  };
  const hover = {
    ondragover: () => tile.classList.add("targeted"),
    ondragleave: () => tile.classList.remove("targeted"),
  };
  const tile = h(
    "div.tile",
    { role: "group", "aria-label": title, ondrop, ...hover },
    h("div.named", h("strong", title), note),
    status,
    h("div.row", check, choose),
    input,
  );

  tile.update = (isOpen) => {
    const entry = files.get(table);
    tile.dataset.state = entry ? (isOpen ? "open" : "filled") : "empty";
    check.hidden = !entry;
    fill(note, entry?.file.name ?? about);
    fill(status, entry && marks(entry));
  };
  return tile;
}

function marks({ result, problem }) {
  if (problem) return badge("Needs your answer", "bad");
  if (!result) return badge("Reading…");
  const { rows, skipped, warnings } = result;
  return [
    badge(count(rows.length, "row"), "good"),
    skipped.length > 0 && badge(`${exact(skipped.length)} skipped`),
    warnings.length > 0 && badge(count(warnings.length, "warning"), "warn"),
  ];
}
