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
  byId("follow").value = gantt.followed = job;
  gantt.draw();
}

function comparison(rank) {
  const last = data.cost.length - 1, saved = data.cost[0] - data.cost[rank];
  if (!last) return "";
  if (!rank) return `Saves ${duration(data.makespan[last] - data.makespan[0])} against the cheapest`;
  const share = data.cost[0] > 0 ? ` (${number(100 * saved / data.cost[0], 0)}%)` : "";
  return `Saves ${money(saved)}${share} against the fastest, and takes ${duration(data.makespan[rank] - data.makespan[0])} longer`;
}

function showCosts(costsByMachine) {
  const whole = data.kinds.map((_, n) => costsByMachine.reduce((sum, costs) => sum + costs[n], 0));
  const sums = [{name: "Whole shop", costs: whole}, ...data.machines.map(({name}, k) => ({name, costs: costsByMachine[k]}))];
  const table = byId("costs");
  table.replaceChildren();
  const header = table.createTHead().insertRow(), body = table.createTBody();
  for (const title of [tariff.currency ?? "", ...data.kinds.map(kind => LOOKS[kind].title), "Total"]) append(header, "th", title);
  for (const {name, costs} of sums) {
    const row = body.insertRow();
    append(row, "td", name).title = name;
    for (const cost of [...costs, costs.reduce((a, b) => a + b)]) append(row, "td", number(cost, moneyDigits));
  }
}

async function choose(rank) {
  const makespan = data.makespan[rank], cost = data.cost[rank], bound = data.bounds?.[rank];
  front.mark(rank);
  document.body.setAttribute("aria-busy", true);
  const {activities, costs} = await scheduleOf(rank);
  if (front.rank !== rank) return;  // another was chosen meanwhile
  document.body.setAttribute("aria-busy", false);
  gantt.show(activities, makespan);
  showCosts(costs);
  for (const card of byId("cards").children) card.setAttribute("aria-pressed", +card.dataset.rank === rank);
  byId("chosen").textContent = `Rank ${rank}: ${duration(makespan)}, ${money(cost)}`;
  const excess = bound > 0 ? `${number(Math.ceil(1000 * Math.max(cost / bound - 1, 0) - 1e-3) / 10 + 0, 1)}%` : money(cost - bound);
  byId("verdict").textContent = bound === undefined ? "For the chosen schedule." : `The chosen schedule costs at most ${excess} more than the best possible for its time.`;
  byId("download").onclick = () => {
    const href = URL.createObjectURL(new Blob([csvOf(activities)], {type: "text/csv"}));
    Object.assign(document.createElement("a"), {href, download: `schedule-${rank}.csv`}).click();
  };
}

const front = new FrontChart(byId("front"), choose, showTip);
const gantt = new GanttChart(byId("gantt"), follow, showTip);
const counted = (n, noun) => `${number(n, 0)} ${noun}${n === 1 ? "" : "s"}`;

byId("title").textContent = data.name;
byId("about").textContent = [
  `${counted(data.jobs.length, "job")}, ${counted(count, "operation")} and ${counted(data.machines.length, "machine")}`,
  data.clock && `from ${when(0)}${tariff.timezone ? `, ${tariff.timezone}` : ""}`,
  `${counted(data.cost.length, "schedule")}${data.run.seconds ? ` found in ${number(data.run.seconds, 1)} s` : ""}`,
].filter(Boolean).join(" · ");
byId("notes").textContent = data.notes.join("\n");
byId("taller").hidden = data.machines.every(each => each.speeds.length === 1);
if (data.run.deadline && data.makespan[0] > data.run.deadline + 1e-9) {
  Object.assign(byId("alert"), {hidden: false, textContent: `No schedule was found that meets the deadline of ${duration(data.run.deadline)}. This is the fastest.`});
}

const picks = new Map();
for (const [title, rank] of [["Fastest", 0], ["Recommended", data.recommended], ["Cheapest", data.cost.length - 1]]) {
  picks.set(rank, [...(picks.get(rank) ?? []), title]);
}
for (const [rank, titles] of picks) {
  const card = Object.assign(append(byId("cards"), "button", "", "card"), {onclick: () => choose(rank)});
  card.dataset.rank = rank;
  append(card, "small", titles.join(" · "));
  append(card, "strong", money(data.cost[rank]));
  append(card, "span", duration(data.makespan[rank]) + (data.clock ? `, done ${when(data.makespan[rank])}` : ""));
  append(card, "span", comparison(rank), "quiet");
}

["all jobs", ...data.jobs].forEach((name, n) => append(byId("follow"), "option", name).value = n - 1);
byId("follow").onchange = event => follow(+event.target.value);
byId("colouring").onchange = event => Object.assign(gantt, {colouring: event.target.value}).draw();
byId("zoom-in").onclick = () => gantt.zoom(2);
byId("zoom-out").onclick = () => gantt.zoom(0.5);
byId("zoom-all").onclick = () => gantt.view(0, Infinity);
// Among dozens of jobs a colour no longer tells which is which, but it still tells the speed.
if (data.jobs.length > 40 && !byId("taller").hidden) byId("colouring").value = gantt.colouring = "speed";
choose(data.recommended);
