// What a schedule saves, and against what. A saving may be negative, and so may a cost.

const figuresOf = rank => ({
  makespan: data.makespan[rank],
  cost: data.cost[rank],
  energy: data.energy[rank],
  late: data.late[rank],
  lateCost: data.lateCost?.[rank] ?? 0,
  peak: data.peak[rank],
});
const electricity = figures => figures.cost - figures.lateCost;
/** Tell whether a difference is too small to show in its format. */
const isNegligible = (difference, format) => format(Math.abs(difference)) === format(0);

/** Name what the user did not give, as in "powers and prices". */
const assumed = () => data.assumed.join(", ").replace(/, (?!.*,)/, " and ");
/** Mark a statement about money that rests on assumed figures. */
const onAssumptions = text =>
  text && data.assumed.length ? `With the assumed ${assumed()}: ${text[0].toLowerCase()}${text.slice(1)}` : text;

/** A share means something only of a positive cost, and while it is no more than the whole. */
function share(before, after) {
  const percent = (100 * Math.abs(before - after)) / before;
  return before > 0 && percent >= 0.05 && percent <= 100 ? ` (${number(percent, percent < 9.95 ? 1 : 0)}%)` : "";
}

/** Choose one of three phrases, with the difference in the place of its "#". */
function change(before, after, format, [less, same, more], suffix = "") {
  if (isNegligible(after - before, format)) return same;
  return (after < before ? less : more).replace("#", () => format(Math.abs(after - before)) + suffix);
}

function moneyChange(base, own) {
  const [before, after] = [base, own].map(electricity);
  return change(
    before,
    after,
    money,
    ["saves # on electricity", "costs the same in electricity", "costs # more in electricity"],
    share(before, after),
  );
}

function otherChanges(base, own) {
  const sentences = [
    `It uses ${change(base.energy, own.energy, kWh, ["# less", "the same energy", "# more"])} and ends ${change(base.makespan, own.makespan, duration, ["# sooner", "at the same time", "# later"])}.`,
  ];
  if (!isNegligible(own.lateCost - base.lateCost, money)) {
    const inAll = change(base.cost, own.cost, money, ["saves #", "costs the same", "costs # more"]);
    sentences.push(
      `Lateness costs ${change(base.lateCost, own.lateCost, money, ["# less", "", "# more"])}, so in all it ${inAll}.`,
    );
  }
  if (base.late) sentences.push(`${capital(base.name)} misses binding due dates by ${lateText(base.late)}.`);
  if (base.breach) sentences.push(`${capital(base.name)} breaks the power limit: ${base.breach}.`);
  return sentences.join(" ");
}

/** Return the sentence on a card that compares its schedule with the baseline, or else with the front's ends. */
function comparison(rank) {
  const own = figuresOf(rank);
  const base = data.baseline;
  const last = data.cost.length - 1;
  if (base)
    return `Against ${base.name}, it ${moneyChange(base, own)}. ${otherChanges({...base, late: 0, breach: ""}, own)}`;
  if (!last) return "";
  if (!rank) return `Saves ${duration(data.makespan[last] - own.makespan)} against the cheapest schedule`;
  return `Saves ${money(data.cost[0] - own.cost)}${share(data.cost[0], own.cost)} against the fastest schedule, and takes ${duration(own.makespan - data.makespan[0])} longer`;
}

function showSaving(rank) {
  const own = figuresOf(rank);
  const base = data.baseline;
  if (!base) return;
  byId("saving").hidden = false;
  const subject = rank === data.recommended && data.cost.length > 1 ? "the recommended schedule" : "this schedule";
  const claim = `Against ${base.name}, ${subject} ${moneyChange(base, own)}`;
  if (data.assumed.length) {
    byId("headline").textContent = `No saving in money can be stated, since the ${assumed()} were assumed`;
    byId("further").textContent = `${onAssumptions(claim)}. ${otherChanges(base, own)}`;
  } else {
    byId("headline").textContent = claim;
    byId("further").textContent = otherChanges(base, own);
  }
  byId("meaning").textContent = `${capital(base.name)} is ${base.meaning}.`;
  const columns = [
    ["Electricity", electricity, money],
    ...(data.lateCost ? [["Lateness", each => each.lateCost, money]] : []),
    ["Energy", each => each.energy, kWh],
    ["Peak", each => each.peak, kW],
    ["Hours", each => each.makespan, duration],
  ];
  const row = figures => columns.map(([, value, format]) => format(value(figures)));
  fill(
    byId("compared"),
    ["", ...columns.map(([title]) => title)],
    [
      [capital(base.name.replace(/^the /, "")), ...row(base)],
      ["This schedule", ...row(own)],
      [
        "Difference",
        ...columns.map(([, value, format]) => change(value(base), value(own), format, ["−#", "none", "+#"])),
      ],
    ],
  );
}

function replanText() {
  const {now, moved, added, saving} = data.replan;
  const what = `${moved.length ? counted(moved.length, "operation") : "no operation"} moved${added.length ? `, ${number(added.length, 0)} added` : ""}`;
  const gain =
    saving === null
      ? ""
      : ` ${onAssumptions(`That ${change(saving, 0, money, ["saves # against", "costs the same as", "costs # more than"])} keeping the old plan.`)}`;
  return `Replanned from ${when(now)}: ${what}${data.cost.length > 1 ? " in the recommended schedule" : ""}.${gain}`;
}
