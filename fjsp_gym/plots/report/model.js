// The result's data: each schedule's activities, their prices, and how times and money are written.

const data = JSON.parse(document.getElementById("data").textContent);
const KINDS = ["processing", "setup", "idle", "transport"];
const count = data.operations.length;

function unpack(text, Kind) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Kind(bytes.buffer);
}
const packed = {
  machine: unpack(data.machine, Uint8Array),
  level: unpack(data.level, Uint8Array),
  order: unpack(data.order, Uint16Array),
  start: unpack(data.start, Float64Array),
  setup: unpack(data.setup, Float32Array),
};

const tariff = data.tariff;
const paidAtStep = [0];
tariff.starts.forEach((start, i) => paidAtStep.push(paidAtStep[i] + tariff.prices[i] * ((tariff.starts[i + 1] ?? tariff.end) - start)));

/** The index of the last value that is at most x; 0 if there is none. */
function lastAtMost(values, x) {
  let low = 0, high = values.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= x) low = middle; else high = middle - 1;
  }
  return low;
}

/** What one kilowatt costs from hour 0 until an hour. */
function paid(hour) {
  const cycles = tariff.repeat ? Math.floor(hour / tariff.end) : 0;
  hour -= cycles * tariff.end;
  const step = lastAtMost(tariff.starts, hour);
  return cycles * paidAtStep.at(-1) + paidAtStep[step] + tariff.prices[step] * (hour - tariff.starts[step]);
}

function activitiesOf(rank) {
  const first = rank * count, all = [];
  const add = (kind, run, start, end, power) => {
    if (end > start + 1e-6) all.push({...run, kind, start, end, power, cost: power * (paid(end) - paid(start))});
  };
  const runs = data.operations.map((operation, op) => {
    const machine = packed.machine[first + op], level = packed.level[first + op], start = packed.start[first + op];
    const [time, load] = operation.on[machine], speed = data.machines[machine].speeds[level];
    const end = start + time / speed, power = load * data.machines[machine].power[level];
    return {kind: "processing", op, job: operation.job, machine, speed, start, end, power, setup: packed.setup[first + op], cost: power * (paid(end) - paid(start))};
  });
  let before = null;
  for (const op of packed.order.subarray(first, first + count)) {
    const run = runs[op], machine = data.machines[run.machine], earlier = runs[op - 1];
    if (before?.machine !== run.machine) before = null;
    run.turn = before ? before.turn + 1 : 1;
    if (before) add("setup", run, before.end, before.end + run.setup, machine.setup);
    if (before || data.idlesFromZero) add("idle", run, before ? before.end + run.setup : 0, run.start, machine.idle);
    if (data.transport && earlier?.job === run.job && earlier.machine !== run.machine) {
      add("transport", run, earlier.end, earlier.end + data.transport.times[earlier.machine][run.machine], data.transport.power);
    }
    before = run;
  }
  return [...all, ...runs];
}

const number = (value, digits) => value.toLocaleString("en-GB", {minimumFractionDigits: digits, maximumFractionDigits: digits});
const moneyDigits = Math.max(...data.cost.map(Math.abs)) >= 10000 ? 0 : 2;
const money = value => `${number(value, moneyDigits)} ${tariff.currency ?? ""}`.trim();
const duration = hours => hours < 1 ? `${number(60 * hours, 0)} min` : `${number(hours, 1)} h`;

function offsetAt(hour) {
  const offsets = data.clock.offsets;
  return offsets ? offsets[lastAtMost(offsets.map(each => each[0]), hour + 1e-4)][1] : 0;
}
/** A Date whose UTC fields show the shop's wall clock. */
const wallClock = hour => new Date(1000 * Math.round(data.clock.origin + 3600 * hour + offsetAt(hour)));
const dayOf = hour => wallClock(hour).toLocaleDateString("en-GB", {timeZone: "UTC", weekday: "short", day: "numeric", month: "short"}).replace(",", "");
const timeOf = hour => wallClock(hour).toISOString().slice(11, 16);
const when = hour => data.clock ? `${dayOf(hour)} ${timeOf(hour)}` : `hour ${number(hour, 2)}`;

function isoTime(hour) {
  const offset = offsetAt(hour), text = wallClock(hour).toISOString().slice(0, 19).replace("T", " ");
  return data.clock.offsets ? text + (offset < 0 ? "-" : "+") + new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16) : text;
}

/** The same table as `fjsp export` writes, which `fjsp check` reads. */
function csvOf(activities) {
  const text = name => `"${(name ?? "").replace(/[\x00-\x1f]/g, " ").trim().replace(/^(?='*[-=+@])/, "'").replaceAll('"', '""')}"`;
  const time = hour => data.clock ? isoTime(hour) : +hour.toFixed(7), unit = data.clock ? "" : " (h)";
  const header = ["job", "step", "operation", "machine", "speed", `start${unit}`, `end${unit}`, "setup before (min)", "energy (kWh)",
    text(tariff.currency ? `cost (${tariff.currency})` : "cost"), ...(data.hasTurns ? ["turn"] : [])];
  const rows = activities.filter(each => each.kind === "processing").sort((a, b) => a.start - b.start).map(run => [
    text(data.jobs[run.job]), data.operations[run.op].step, text(data.operations[run.op].name), text(data.machines[run.machine].name),
    run.speed, time(run.start), time(run.end), +(60 * run.setup).toFixed(2), +(run.power * (run.end - run.start)).toFixed(4),
    +run.cost.toFixed(4), ...(data.hasTurns ? [run.turn] : [])]);
  return "\ufeff" + [header, ...rows].map(row => row.join(",") + "\n").join("");
}

/** Round values from low to high, about so many. */
function ticks(low, high, wanted) {
  const rough = (high - low) / wanted, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough), found = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) found.push(+(n * step).toPrecision(12));
  return found;
}
const tickText = value => value.toLocaleString("en-GB", {maximumFractionDigits: 6});
