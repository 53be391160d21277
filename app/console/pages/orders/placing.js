// Getting approved lines to the ERP: as a file, or as drafts through a connection.

import { download, get, path, store } from "../../lib/api.js";
import { live, updateLive } from "../../lib/dom.js";
import { count } from "../../lib/format.js";
import { banner, prompt } from "../../ui/blocks.js";
import { button } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { slot } from "../../ui/pending.js";
import { warningBox } from "../../ui/problems.js";

export async function placing({ system, decision, address, isPast }, review) {
  const connections = isPast ? [] : (await get("v1/connections")).items.filter((own) => own.system_id === system.id);
  const outcome = slot();
  const approved = () => review.lines.filter((line) => line.status === "approved");

  const save = (format) =>
    outcome.show("Preparing the file…", async () => {
      await review.settled();
      // The file is written from the stored review, which a colleague may have added to.
      await review.reload();
      updateLive();
      const [lines, { purchase_orders: orders, warnings }] = [approved(), await get(`${address}/approved`)];
      const asSaved = new Map(lines.map((line) => [line, `${line.quantity} ${line.due_date}`]));
      await download(
        `${address}/approved/${format}`,
        `${system.id}-orders-${decision.state.as_of ?? decision.period}.${format}`,
      );
      const markSent = async () => {
        await review.settled();
        const unchanged = approved().filter((line) => asSaved.get(line) === `${line.quantity} ${line.due_date}`);
        await review.setStatus(unchanged, "sent");
        if (unchanged.every((line) => line.status === "sent")) outcome.clear();
      };
      const text = `The file has ${count(lines.length, "approved line")}. Once they are in your ERP, mark them as sent, so that no later file has them again. A sent line cannot change.`;
      return [
        prompt(text, button("Mark as sent", markSent)),
        warningBox([...warnings, ...orders.flatMap((order) => order.warnings)]),
      ];
    });

  const push = (name) =>
    outcome.show("Writing the drafts…", async () => {
      await review.settled();
      // A push that fails half way has still sent some lines.
      const pushed = await store(path`v1/connections/${name}/push`).finally(() => review.reload().then(updateLive));
      const supplier = (own) => system.supplierName(own.supplier) ?? "No supplier";
      const drafts = pushed.drafts.map((draft) => `${draft.reference} (${supplier(draft)})`).join(", ");
      const refused = pushed.not_sent.map((own) => ({
        code: own.supplier,
        message: `${supplier(own)}: ${own.reason}`,
      }));
      return [
        banner(drafts ? `These drafts are in the ERP, for you to confirm there: ${drafts}.` : "No draft was written."),
        warningBox(refused, { title: "Not sent" }),
        warningBox(pushed.warnings),
      ];
    });

  const ifApproved = (control) => live(control, () => (control.disabled = !approved().length));
  const actions = [
    button("CSV", () => save("csv"), { "aria-label": "Download approved as CSV" }),
    button([icon("download"), "Download approved"], () => save("xlsx"), {
      class: connections.length ? "button" : "button primary",
    }),
    ...connections.map(({ name }) => button(`Push to ${name}`, () => push(name), { class: "button primary" })),
  ];
  return { actions: actions.map(ifApproved), outcome };
}
