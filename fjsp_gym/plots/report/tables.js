// The tables of the chosen schedule.

/** Return the rows' elements. */
function fill(table, titles, rows) {
  table.replaceChildren();
  const header = table.createTHead().insertRow(), body = table.createTBody();
  for (const title of titles) append(header, "th", title);
  return rows.map(([name, ...cells]) => {
    const row = append(body, "tr", "");
    append(row, "td", name).title = name;
    for (const cell of cells) append(row, "td", cell);
    return row;
  });
}

/** Lateness belongs to no machine, so only the whole shop has it. */
function showCosts({costs}, rank) {
  const cells = (values, lateness) => [...values, ...lateness, sum([...values, ...lateness], each => each ?? 0)].map(each => each === null ? "" : number(each, moneyDigits));
  const lateness = data.lateCost ? [data.lateCost[rank]] : [];
  fill(byId("costs"), [tariff.currency ?? "", ...data.kinds.map(kind => LOOKS[kind].title), ...lateness.map(() => "Lateness"), "Total"], [
    ["Whole shop", ...cells(data.kinds.map((_, n) => sum(costs, each => each[n])), lateness)],
    ...data.machines.map(({name}, k) => [name, ...cells(costs[k], lateness.map(() => null))]),
  ]);
}

function showOrders(orders) {
  const table = byId("orders"), late = orders.filter(each => each.late);
  const sorted = [...orders].sort((a, b) => b.late - a.late || a.due - b.due);
  table.closest("section").hidden = !orders.length;
  byId("punctuality").textContent = late.length
    ? `${late.length} of ${orders.length} late, by ${lateText(sum(late, each => each.late))} in all. Click one to follow it.`
    : "Every due date is kept. Click an order to follow it.";
  const rate = each => `${tickText(each.rate)} ${tariff.currency ?? ""}`.trim();
  fill(table, ["Job", "Due", "Ends", "Late", "Late cost", "Due date is"], sorted.map(each => [
    data.jobs[each.job], dueWhen(each.due), when(each.end), each.late ? lateText(each.late) : "on time",
    each.rate === null ? "" : money(each.cost), each.rate === null ? "binding" : `priced, ${rate(each)}/h`,
  ])).forEach((row, n) => Object.assign(row, {className: sorted[n].late ? "overdue" : "", onclick: () => follow(sorted[n].job)}));
}

function showSwitches(switches) {
  const table = byId("switches"), inTurn = isOn => switches.filter(each => each.isOn === isOn).sort((a, b) => a.machine - b.machine || a.hour - b.hour);
  const offs = inTurn(false);
  table.closest("section").hidden = !switches.length;
  fill(table, ["Machine", "On", "Off"], inTurn(true).map((each, n) => [data.machines[each.machine].name, when(each.hour), when(offs[n].hour)]));
}
