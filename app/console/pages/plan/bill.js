// The bill of materials: whole if it is small and flat, else one job or part with what it touches.

import { moments } from "../../lib/forecasts.js";
import { count, exact, roughly } from "../../lib/format.js";
import { choicesOf, kitOf } from "../../lib/system.js";
import { card } from "../../ui/blocks.js";
import { diagram } from "../../ui/diagram.js";
import { focusCard, MOST_IN_A_COLUMN } from "./focus.js";

const MOST_DRAWN_WHOLE = 16;
const title = "Bill of materials";

export function billCard(system, params) {
  const users = new Map([...system.stocked.keys()].map((part) => [part, []]));
  for (const user of [...system.jobs.values(), ...system.stocked.values()])
    for (const part of kitOf(user).keys()) users.get(part).push(user);
  const bill = {
    system,
    users,
    jobNode: (job, more) => ({
      title: job.id,
      note: note(job, `about ${roughly(moments(job.demand).mean)} a ${system.unit}`),
      tone: "job",
      ...more,
    }),
    partNode: (part, more) => ({
      title: part.id,
      note: note(part, `${system.periods(part.lead_time)}, ${count(users.get(part.id).length, "use")}`),
      ...more,
    }),
  };
  const isFlat = ![...system.stocked.values()].some((part) => part.made_from);
  if (isFlat && Math.max(system.jobs.size, system.stocked.size) <= MOST_DRAWN_WHOLE) {
    return card(
      { title, about: "Which jobs compete for which parts. Point at one to follow its lines and see the quantities." },
      wholeBill(bill),
    );
  }
  const about = `${count(system.jobs.size, "job type")} and ${count(system.stocked.size, "part")}. Choose any box to go on from there.`;
  const groups = {
    job: { label: "Show job", choices: choicesOf(system.jobs) },
    part: { label: "Show part", choices: choicesOf(system.stocked) },
  };
  return focusCard({ title, about }, groups, params, (group, id, focus) =>
    (group === "job" ? aroundJob : aroundPart)(bill, id, focus),
  );
}

const note = (row, facts) => (row.name ? `${facts} · ${row.name}` : facts);
const times = (user, part) => `×${exact(kitOf(user).get(part))}`;

function wholeBill({ system, users, jobNode, partNode }) {
  const jobs = [...system.jobs.values()];
  const spread = Math.max(1, system.stocked.size / jobs.length);
  const jobNodes = new Map(jobs.map((job, n) => [job, jobNode(job, { row: (n + 0.5) * spread - 0.5 })]));
  // A part stands beside the jobs that use it, so that few lines cross.
  const height = ({ id }) =>
    users.get(id).reduce((total, job) => total + jobs.indexOf(job), 0) / users.get(id).length || 0;
  const parts = [...system.stocked.values()].sort((a, b) => height(a) - height(b));
  const partNodes = parts.map((part) => partNode(part));
  const links = parts.flatMap(({ id }, n) =>
    users.get(id).map((job) => ({ from: jobNodes.get(job), to: partNodes[n], label: times(job, id), labelAt: 0.7 })),
  );
  return diagram(
    [
      { title: "Jobs", nodes: [...jobNodes.values()] },
      { title: "Parts, with their lead time", nodes: partNodes },
    ],
    links,
    { crowded: true },
  );
}

function aroundJob({ system, users, jobNode, partNode }, id, focus) {
  const job = system.jobs.get(id);
  const kit = [...kitOf(job).keys()].map((part) => system.stocked.get(part));

  function draw(parts) {
    const own = jobNode(job, { tone: "chosen" });
    const partNodes = parts.map((part) => partNode(part, { onPick: () => focus("part", part.id) }));
    const shared = new Map();
    parts.forEach((part, n) => {
      for (const other of users.get(part.id))
        if (other !== job && other.demand) shared.set(other, [...(shared.get(other) ?? []), partNodes[n]]);
    });
    const rivals = [...shared].sort(([, a], [, b]) => b.length - a.length).slice(0, MOST_IN_A_COLUMN);
    const rivalNodes = rivals.map(([other]) => jobNode(other, { onPick: () => focus("job", other.id) }));
    const rivalTitle =
      shared.size > rivals.length
        ? `Its closest rivals, of ${exact(shared.size)}`
        : shared.size
          ? "Other jobs that need them"
          : "No other job needs them";
    return diagram(
      [
        { title: "Job", nodes: [own] },
        { title: "Its parts, slowest first", nodes: partNodes },
        { title: rivalTitle, nodes: rivalNodes },
      ],
      [
        ...parts.map((part, n) => ({ from: own, to: partNodes[n], label: times(job, part.id), labelAt: 0.8 })),
        ...rivals.flatMap(([, nodes], n) => nodes.map((from) => ({ from, to: rivalNodes[n], faint: true }))),
      ],
    );
  }
  return { neighbours: kit.sort((a, b) => b.lead_time - a.lead_time), draw };
}

function aroundPart({ system, users, jobNode, partNode }, id, focus) {
  const part = system.stocked.get(id);
  const components = [...kitOf(part).keys()].map((below) => system.stocked.get(below));
  const node = (row) =>
    (row.demand ? jobNode : partNode)(row, { onPick: () => focus(row.demand ? "job" : "part", row.id) });

  function draw(shown) {
    const own = partNode(part, { tone: "chosen" });
    const [above, below] = [
      shown.filter((row) => !components.includes(row)),
      shown.filter((row) => components.includes(row)),
    ];
    const [aboveNodes, belowNodes] = [above.map(node), below.map(node)];
    return diagram(
      [
        { title: users.get(id).length ? "Needed by" : "Nothing needs it", nodes: aboveNodes },
        { title: "Part", nodes: [own] },
        ...(below.length ? [{ title: "Made from", nodes: belowNodes }] : []),
      ],
      [
        ...above.map((user, n) => ({ from: aboveNodes[n], to: own, label: times(user, id), labelAt: 0.2 })),
        ...below.map((row, n) => ({ from: own, to: belowNodes[n], label: times(part, row.id), labelAt: 0.8 })),
      ],
    );
  }
  return { neighbours: [...users.get(id), ...components], draw };
}
