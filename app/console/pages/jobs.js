// Jobs: the order book against its promised dates, what to release now, and a quote for a new job.

import { h } from "../lib/dom.js";
import { count, exact, sum } from "../lib/format.js";
import { badge, figures } from "../ui/blocks.js";
import { filterBy } from "../ui/table.js";
import { QUANTITY, tableCard, WHY } from "./decision/columns.js";
import { decisionPage } from "./decision/frame.js";
import { isLate, jobColumn, lateFigure, promiseColumns } from "./jobs/promises.js";
import { quoteCard } from "./jobs/quote.js";

const MOST_PARTS = 4;
const jobs = (rows) => sum(rows, (row) => row.quantity);

export const jobsPage = decisionPage("Jobs", (view) => {
  const { system, decision } = view;
  const { allocations, waiting, promises = [], substitutions = [] } = decision;
  const book = promises.toSorted((a, b) => isLate(b) - isLate(a) || a.due_in - b.due_in);
  const job = jobColumn(system);
  const filters = [
    { label: "Lateness", choices: [["Late and on time"], ["Late", isLate], ["On time", (row) => !isLate(row)]] },
    filterBy("Job type", "All job types", book, (row) => row.item),
    filterBy("Held up by", "Any cause", book, (row) => row.blocked_by),
  ];
  const lacks = {
    title: "Lacks",
    value: (row) => Object.keys(row.missing).join(" "),
    cell: (row) => missingParts(row.missing),
  };
  const lacking = new Set(waiting.flatMap((row) => Object.keys(row.missing)));
  const swaps = [
    { title: "Use", type: "key", value: (row) => row.item },
    QUANTITY,
    { title: "In place of", value: (row) => row.instead_of },
  ];
  const about =
    "A job is promised for the day on which its whole kit is there, if this decision is carried out as proposed.";
  return {
    content: [
      figures([
        lateFigure(book.filter(isLate)),
        { label: "On time", value: exact(jobs(book.filter((row) => !isLate(row)))), note: "booked for later" },
        {
          label: "To release now",
          value: exact(jobs(allocations)),
          note: `of ${exact(jobs(allocations) + jobs(waiting))} due`,
        },
        {
          label: "Waiting",
          value: exact(jobs(waiting)),
          note: lacking.size ? `short of ${count(lacking.size, "part")}` : "none lacks a part",
        },
      ]),
      quoteCard(view),
      tableCard({ title: "Order book", about }, promiseColumns(view, book), book, {
        filters,
        pageSize: 10,
        ifEmpty: "No job is waiting or booked.",
      }),
      tableCard(
        { title: "Jobs to release", about: "They are due, and their whole kits are there." },
        [
          { title: "Job", value: (row) => row.reference ?? row.item },
          { title: "Type", value: (row) => [row.item, row.name].filter(Boolean).join(" · ") },
          QUANTITY,
        ],
        allocations,
        {
          ifEmpty: "No job can be released now.",
        },
      ),
      substitutions.length > 0 && tableCard({ title: "Parts to swap" }, swaps, substitutions),
      tableCard({ title: "Jobs that wait" }, [job, QUANTITY, lacks, WHY], waiting, { ifEmpty: "No job is waiting." }),
    ],
  };
});

function missingParts(missing) {
  const parts = Object.entries(missing);
  if (!parts.length) return badge("No part lacking");
  const shown = parts.slice(0, MOST_PARTS).map(([part, quantity]) => badge(`${exact(quantity)} ${part}`, "warn"));
  return h("div.badges", shown, parts.length > shown.length && badge(`${exact(parts.length - shown.length)} more`));
}
