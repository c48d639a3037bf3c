// The page around the charts. Users' names only ever go in as text.

const byId = id => document.getElementById(id);
function append(parent, tag, text, className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {textContent: text, className}));
}

function showTip(event, text) {
  const tip = Object.assign(byId("tip"), {hidden: !text, textContent: text});
  tip.style.left = `${Math.max(Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20), 0)}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 6)}px`;
}

function follow(job) {
  byId("follow").value = job;
  gantt.followed = job;
  gantt.draw();
}

/** The details of a replanning are those of the recommended schedule. */
function changesOf(rank) {
  const kinds = data.replan && rank === data.recommended ? ["moved", "added"] : [];
  return new Map(kinds.flatMap(kind => data.replan[kind].map(op => [op, kind])));
}

function showLegend({activities, switches, orders}, changes) {
  const changed = new Set(changes.values());
  const isShown = {
    pause: activities.some(each => each.resumes),
    restart: data.kinds.includes("restart"),
    on: switches.length,
    off: switches.length,
    due: orders.length,
    late: orders.some(each => each.late),
    fixed: data.operations.some(each => each.fixed),
    now: data.now,
    moved: changed.has("moved"),
    added: changed.has("added"),
    ...Object.fromEntries(data.closures.map(each => [each.kind, true])),
  };
  for (const key of document.querySelectorAll("#legend [data-key]")) key.hidden = !isShown[key.dataset.key];
}

async function choose(rank) {
  const makespan = data.makespan[rank];
  const cost = data.cost[rank];
  const bound = data.bounds?.[rank];
  front.mark(rank);
  document.body.setAttribute("aria-busy", true);
  const schedule = await scheduleOf(rank);
  const changes = changesOf(rank);
  if (front.rank !== rank) return; // another was chosen meanwhile
  document.body.setAttribute("aria-busy", false);
  gantt.show(schedule, makespan, changes);
  showLegend(schedule, changes);
  showCosts(schedule, rank);
  showOrders(schedule.orders);
  showSwitches(schedule.switches);
  showSaving(rank);
  for (const card of byId("cards").children) card.setAttribute("aria-pressed", +card.dataset.rank === rank);
  byId("chosen").textContent =
    `Rank ${rank}: ${duration(makespan)}, ${money(cost)}, ${kWh(data.energy[rank])}, peak ${kW(data.peak[rank])}`;
  const excess =
    bound > 0 ? `${number(Math.ceil(1000 * Math.max(cost / bound - 1, 0) - 1e-3) / 10 + 0, 1)}%` : money(cost - bound);
  Object.assign(byId("footprint"), {hidden: !data.footprints[rank], textContent: data.footprints[rank]});
  const isEstimated = tariff.known_until < Math.max(makespan, data.run.deadline ?? 0);
  byId("verdict").textContent =
    bound === undefined
      ? "For the chosen schedule."
      : `The chosen schedule costs at most ${excess} more than the best possible for its time${isEstimated ? ", at the estimated prices only" : ""}.`;
  byId("download").onclick = () => {
    const href = URL.createObjectURL(new Blob([csvOf(schedule.activities)], {type: "text/csv"}));
    Object.assign(document.createElement("a"), {href, download: `schedule-${rank}.csv`}).click();
  };
}

const front = new FrontChart(byId("front"), choose, showTip);
const gantt = new GanttChart(byId("gantt"), follow, showTip);

byId("title").textContent = data.name;
byId("about").textContent = [
  `${counted(data.jobs.length, "job")}, ${counted(operationCount, "operation")} and ${counted(data.machines.length, "machine")}`,
  data.clock && `from ${when(0)}${tariff.timezone ? `, ${tariff.timezone}` : ""}`,
  `${counted(data.cost.length, "schedule")}${data.run.seconds ? ` found in ${number(data.run.seconds, 1)} s` : ""}`,
]
  .filter(Boolean)
  .join(" · ");
Object.assign(byId("formula"), {hidden: !data.formula, textContent: `Each price is ${data.formula}.`});
byId("notes").textContent = data.notes.join("\n");
byId("taller").hidden = data.machines.every(each => each.speeds.length === 1);
const missesDeadline = data.run.deadline && data.makespan[0] > data.run.deadline + 1e-9;
const alerts = [
  data.warning &&
    `${data.warning}.\nNo schedule was found that keeps them all. This one is the least late: ${lateText(data.late[data.recommended])} in all.`,
  missesDeadline &&
    `No schedule was found that meets the deadline of ${duration(data.run.deadline)}.${data.warning ? "" : " This is the fastest."}`,
].filter(Boolean);
Object.assign(byId("alert"), {
  hidden: !alerts.length,
  textContent: alerts.join("\n"),
  className: data.warning ? "missed" : "",
});
if (data.replan) Object.assign(byId("replan"), {hidden: false, textContent: replanText()});

const picks = new Map();
for (const [title, rank] of [
  ["Fastest", 0],
  ["Recommended", data.recommended],
  ["Cheapest", data.cost.length - 1],
]) {
  if (title === {cost: "Fastest", makespan: "Cheapest"}[data.run.objective]) continue; // nobody looked for that one
  picks.set(rank, [...(picks.get(rank) ?? []), title]);
}
for (const [rank, titles] of picks) {
  const card = Object.assign(append(byId("cards"), "button", "", "card"), {onclick: () => choose(rank)});
  card.dataset.rank = rank;
  append(card, "small", data.late[rank] ? "Least late" : titles.join(" · "));
  append(card, "strong", money(data.cost[rank]));
  append(card, "span", duration(data.makespan[rank]) + (data.clock ? `, done ${when(data.makespan[rank])}` : ""));
  let usage = `${kWh(data.energy[rank])}, peak ${kW(data.peak[rank])}`;
  if (data.lateCost) {
    usage += `; electricity ${money(electricity(figuresOf(rank)))}, lateness ${money(data.lateCost[rank])}`;
  }
  append(card, "span", usage);
  append(card, "span", onAssumptions(comparison(rank)), "quiet");
}

append(byId("follow"), "option", "all jobs").value = -1;
for (const [job, name] of data.jobs.entries()) append(byId("follow"), "option", name).value = job;
byId("follow").onchange = event => follow(+event.target.value);
byId("colouring").onchange = event => Object.assign(gantt, {colouring: event.target.value}).draw();
byId("zoom-in").onclick = () => gantt.zoom(2);
byId("zoom-out").onclick = () => gantt.zoom(0.5);
byId("zoom-all").onclick = () => gantt.view(0, Infinity);
// Among dozens of jobs a colour no longer tells which is which, but it still tells the speed.
if (data.jobs.length > 40 && !byId("taller").hidden) {
  byId("colouring").value = "speed";
  gantt.colouring = "speed";
}
choose(data.recommended);
