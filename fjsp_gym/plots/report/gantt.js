// The Gantt chart over the price and the power draw. A canvas redraws thousands of bars at once.

const SPEED_COLOURS = ["#c6dbef", "#85bcdb", "#f5c26b", "#ee8866"];
const PANEL = 78, DEMAND_PANEL = 130, PANEL_GAP = 22;
const priceArea = areaUnder(tariff.starts, tariff.prices, tariff.repeat && tariff.end);
const meteredArea = values => areaUnder(values.map((_, i) => i * data.site.step), values);
const sunArea = data.site?.hasGeneration && meteredArea(data.site.sun);
const SUN = "#b58900";

class GanttChart {
  constructor(canvas, onFollow, showTip) {
    Object.assign(this, {canvas, pen: canvas.getContext("2d"), colouring: "job", followed: -1});
    this.rowHeight = data.machines.length > 20 ? 26 : 38;
    this.marks = new Marks(this);
    this.laneTop = this.rowHeight * data.machines.length;
    this.rowsEnd = this.laneTop + (data.orders.length ? LANE : 0);
    let drag = null;
    canvas.onpointerdown = event => drag = {x: event.clientX, from: this.from, moved: false};
    canvas.onpointermove = event => {
      if (drag && event.buttons && Math.abs(event.clientX - drag.x) > 3) drag.moved = true;
      if (drag?.moved) this.view(drag.from - (event.clientX - drag.x) / this.scale, this.span);
      showTip(event, drag?.moved ? null : this.describe(event));
    };
    canvas.onpointerup = event => {
      if (drag && !drag.moved) onFollow((this.activityAt(event) ?? this.marks.ordersAt(event)[0])?.job ?? -1);
      drag = null;
    };
    canvas.onpointerleave = event => showTip(event, drag = null);
    canvas.ondblclick = event => this.zoom(event.shiftKey ? 0.5 : 2, this.hourAt(event));
    new ResizeObserver(() => this.draw()).observe(canvas.parentNode);
  }

  /** `changes` says of some operations whether they were "moved" or "added". */
  show({activities, switches, orders, demand}, makespan, changes) {
    Object.assign(this.marks, {switches, orders});
    this.changes = changes;
    this.orderOf = new Map(orders.map(order => [order.job, order]));
    // Work that pauses is one thing in several pieces.
    activities.forEach((each, n) => {
      const before = activities[n - 1], goesOn = before?.op === each.op && before.kind === each.kind;
      (each.pieces = goesOn ? before.pieces : []).push(each);
      if (goesOn && each.kind === "processing") before.resumes = each.start;
    });
    const onTop = each => each.kind === "processing";
    this.activities = [...activities].sort((a, b) => onTop(a) - onTop(b));
    this.whole = makespan || 1;
    const steps = activities.flatMap(each => [[each.start, each.power], [each.end, -each.power]]).sort((a, b) => a[0] - b[0]);
    const hours = [0], power = [0];
    for (const [hour, change] of steps) {
      power.push(power.at(-1) + change);
      hours.push(hour);
    }
    this.powerArea = areaUnder(hours, power);
    this.demandArea = demand && meteredArea(demand);
    this.view(0, this.whole);
  }

  view(from, span) {
    this.span = Math.min(Math.max(span, this.whole / 2000), this.whole);
    this.from = Math.min(Math.max(from, 0), this.whole - this.span);
    this.draw();
  }

  zoom(factor, around = this.from + this.span / 2) {
    this.view(around - (around - this.from) / factor, this.span / factor);
  }

  x(hour) { return this.left + (hour - this.from) * this.scale; }
  hourAt(event) { return this.from + (event.offsetX - this.left) / this.scale; }

  draw() {
    if (!this.activities) return;
    const {canvas, pen} = this, ratio = devicePixelRatio, height = this.rowsEnd + 2 * (PANEL + PANEL_GAP) + (data.site ? DEMAND_PANEL + PANEL_GAP : 0) + 38;
    canvas.style.height = `${height}px`;
    Object.assign(canvas, {width: canvas.clientWidth * ratio, height: height * ratio});
    pen.scale(ratio, ratio);
    Object.assign(pen, {font: "12px system-ui, sans-serif", textBaseline: "middle"});
    this.left = 12 + Math.min(Math.max(data.orders.length ? 60 : 48, ...data.machines.map(each => pen.measureText(each.name).width)), 150);
    this.right = canvas.clientWidth - 14;
    this.scale = (this.right - this.left) / this.span;
    this.marks.drawClosures();
    this.drawTimeAxis(height - 38);
    data.machines.forEach((machine, k) => this.write(this.fitted(machine.name, this.left - 10), this.left - 8, (k + 0.55) * this.rowHeight, "right", "#1c2530"));
    this.drawPanel(this.rowsEnd + PANEL_GAP, `price, ${tariff.currency ? tariff.currency + " " : ""}per kWh`, priceArea, "#0066aa");
    this.drawPanel(this.rowsEnd + 2 * PANEL_GAP + PANEL, "power draw, kW", this.powerArea, "#a85400");
    if (data.site) this.drawDemand(this.rowsEnd + 3 * PANEL_GAP + 2 * PANEL);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, 0, this.right - this.left, this.rowsEnd);
    pen.clip();
    for (const each of this.activities) if (this.shows(each.start, each.resumes ?? each.end)) this.drawActivity(each);
    pen.restore();
    this.marks.draw();
  }

  shows(start, end = start) { return end >= this.from - 1e-3 && start <= this.from + this.span + 1e-3; }
  visible(each) { return Math.min(this.x(each.end), this.right) - Math.max(this.x(each.start), this.left); }

  write(text, x, y, textAlign, fillStyle = "#5b6773") {
    Object.assign(this.pen, {textAlign, fillStyle}).fillText(text, x, y);
  }

  fitted(text, width) {
    if (this.pen.measureText(text).width <= width) return text;
    let letters = Math.min(text.length, Math.floor(width / 4));
    while (letters > 2 && this.pen.measureText(text.slice(0, letters) + "…").width > width) letters--;
    return letters > 2 ? text.slice(0, letters) + "…" : "";
  }

  /** Round times of the wall clock, which a clock change moves against the hours. */
  timeTicks() {
    const wanted = (this.right - this.left) / 85, to = this.from + this.span;
    if (!data.clock) return ticks(this.from, to, wanted).map(hour => [hour, `${tickText(hour)} h`, ""]);
    const step = [0.25, 0.5, 1, 2, 3, 6, 12].find(each => this.span / each <= wanted) ?? 24 * Math.ceil(this.span / wanted / 24);
    const wall = hour => (data.clock.origin + offsetAt(hour)) / 3600 + hour, found = [];
    for (let mark = Math.floor(wall(this.from) / step) * step; mark <= wall(to); mark += step) {
      const guess = mark - wall(this.from) + this.from, hour = guess + mark - wall(guess);
      if (hour >= this.from - 1e-6 && Math.abs(wall(hour) - mark) < 1e-6) found.push([hour, timeOf(hour), mark % 24 === 0 || !found.length ? dayOf(hour) : ""]);
    }
    return found;
  }

  drawTimeAxis(bottom) {
    for (const [hour, time, day] of this.timeTicks()) {
      this.pen.fillStyle = time === "00:00" ? "#cfd6dd" : "#edf0f3";
      this.pen.fillRect(this.x(hour), 0, 1, bottom + 4);
      const align = this.x(hour) > this.right - 20 ? "right" : "center";
      this.write(time, this.x(hour), bottom + 14, align);
      this.write(day, this.x(hour), bottom + 29, align, "#1c2530");
    }
  }

  /** The slope of a running total, as its mean over each pixel. */
  slopes(total) {
    return Array.from({length: this.right - this.left - 1}, (_, x) => (total(this.from + (x + 1) / this.scale) - total(this.from + x / this.scale)) * this.scale);
  }

  drawDemand(top) {
    const {pen} = this, {limit, paidPeak} = data.site, sun = sunArea ? this.slopes(sunArea) : [];
    const y = this.drawPanel(top, "demand from the grid, kW", this.demandArea, "#5a3d99", DEMAND_PANEL, Math.max(limit ?? 0, paidPeak, ...sun));
    pen.beginPath();
    sun.forEach((value, x) => pen.lineTo(this.left + x, y(value)));
    Object.assign(pen, {strokeStyle: SUN, lineWidth: 1.5}).stroke();
    let x = this.left + 175;
    for (const [name, level, colour] of [["own generation", sun.length && NaN, SUN], ["limit", limit, ALARM], ["paid peak", paidPeak, "#1c2530"]]) {
      if (level === 0 || level === null) continue;
      const text = Number.isNaN(level) ? name : `${name} ${tickText(level)} kW`;
      for (let dash = this.left; dash < this.right - 5 && level > 0; dash += 9) Object.assign(pen, {fillStyle: colour}).fillRect(dash, y(level) - 0.6, 5, 1.2);
      this.write(text, x, top - 9, "left", colour);
      x += pen.measureText(text).width + 20;
    }
  }

  /** Return the function from a value to its height on the canvas. The scale reaches at least up to `least`. */
  drawPanel(top, title, total, colour, height = PANEL, least = 0) {
    const {pen} = this, values = this.slopes(total);
    const low = Math.min(0, ...values), high = Math.max(...values, least, low + 1e-9), y = value => top + height * (high - value) / (high - low);
    pen.beginPath();
    values.forEach((value, x) => pen.lineTo(this.left + x, y(value)));
    Object.assign(pen, {strokeStyle: colour, lineWidth: 1.3, fillStyle: colour + "22"}).stroke();
    pen.lineTo(this.right - 1, y(0));
    pen.lineTo(this.left, y(0));
    pen.fill();
    for (const value of ticks(low, high, 3)) this.write(tickText(value), this.left - 8, y(value), "right");
    this.write(title, this.left + 2, top - 9, "left", colour);
    return y;
  }

  drawActivity(each) {
    const {pen, rowHeight} = this, floor = (each.machine + 0.8) * rowHeight, x = this.x(each.start), width = this.x(each.end) - x;
    pen.globalAlpha = this.followed < 0 || each.job === this.followed ? 1 : 0.16;
    const {shape, colour} = LOOKS[each.kind];
    if (shape === "dots") {
      pen.fillStyle = colour;
      for (let dot = Math.max(x, this.left); dot < Math.min(x + width, this.right) - 1; dot += 4) pen.fillRect(dot, floor - 2, 2, 1.5);
    } else if (shape !== "operation") {
      pen.fillStyle = colour;
      if (shape === "low") pen.fillRect(x, floor - 7, width, 7); else pen.fillRect(x, floor + 2, width, 2.5);
    } else {
      const speeds = data.machines[each.machine].speeds, slowest = Math.min(...speeds), range = Math.max(...speeds) - slowest;
      const pace = range ? (each.speed - slowest) / range : 0, height = rowHeight * (range ? 0.42 + 0.34 * pace : 0.6);
      pen.fillStyle = this.colouring === "job" ? data.colours[each.job % data.colours.length] : SPEED_COLOURS[Math.round(3 * pace)];
      pen.fillRect(x, floor - height, Math.max(width - 0.7, 0.7), height);
      if (each.job === this.followed) Object.assign(pen, {strokeStyle: "#1c2530", lineWidth: 1.5}).strokeRect(x, floor - height, width, height);
      const from = Math.max(x, this.left), space = this.visible(each), order = this.orderOf.get(each.job);
      if (each.resumes) pen.fillRect(x + width - 1, floor - 0.21 * rowHeight - 1.5, this.x(each.resumes) - x - width + 1, 3);
      if (data.operations[each.op].fixed) Object.assign(pen, {fillStyle: this.marks.hatching}).fillRect(x, floor - height, width, height);
      if (order?.late && order.op === each.op) Object.assign(pen, {fillStyle: ALARM}).fillRect(x, floor - height - 3, Math.max(width, 2), 3);
      if (this.changes.has(each.op)) {
        pen.setLineDash(this.changes.get(each.op) === "added" ? [3, 2] : []);
        Object.assign(pen, {strokeStyle: "#1c2530", lineWidth: width > 8 ? 2 : 1}).strokeRect(x, floor - height, width, height);
        pen.setLineDash([]);
      }
      const widest = each.pieces.reduce((a, b) => this.visible(b) > this.visible(a) ? b : a);
      if (space > 14 && each === widest) this.write(this.fitted(data.jobs[each.job].replace(/^job (?=\d+$)/, ""), space - 4), from + space / 2, floor - 0.21 * rowHeight, "center", "#1c2530");
    }
  }

  activityAt(event) {
    const row = event.offsetY / this.rowHeight, hour = this.hourAt(event), reach = 1 / this.scale;
    if (event.offsetX < this.left) return undefined;
    return this.activities?.findLast(each => each.machine === Math.floor(row) && (LOOKS[each.kind].shape === "underline") === (row % 1 > 0.82)
      && each.start - reach <= hour && hour <= (each.resumes ?? each.end) + reach);
  }

  describe(event) {
    const each = this.activityAt(event), hour = this.hourAt(event);
    if (!this.activities) return null;
    const mark = this.marks.describe(event);
    if (mark) return mark;
    if (!each) {
      if (hour < this.from || hour > this.whole) return null;
      if (event.offsetY < this.rowsEnd) return this.marks.describeClosure(event);
      const slope = total => (total(hour + 1e-5) - total(hour)) / 1e-5;
      const metered = [[this.demandArea, "from the grid"], [sunArea, "generated"]].filter(([area]) => area).map(([area, name]) => `\n${number(slope(area), 1)} kW ${name}`);
      return `${when(hour)}\n${tickText(+slope(priceArea).toPrecision(4))} ${tariff.currency ?? ""} per kWh\n${number(slope(this.powerArea), 1)} kW${metered.join("")}`;
    }
    const operation = data.operations[each.op], {pieces} = each, isRun = each.kind === "processing", order = this.orderOf.get(each.job);
    const pauses = pieces.filter(piece => piece.resumes).map(piece => `Pauses ${when(piece.end)} to ${when(piece.resumes)}`);
    return [
      `${LOOKS[each.kind].lead}${data.jobs[each.job]}, ${operation.name ?? "step " + operation.step}`,
      data.machines[each.machine].name + (isRun ? ` at speed ${each.speed}` : ""),
      `${when(pieces[0].start)} to ${when(pieces.at(-1).end)}`,
      `${duration(sum(pieces, piece => piece.end - piece.start))} at ${number(each.power, 1)} kW: ${`${number(sum(pieces, piece => piece.cost), 2)} ${tariff.currency ?? ""}`.trim()}`,
      ...(pauses.length > 3 ? [`Pauses ${pauses.length} times`] : pauses),
      ...(isRun ? [order && `Job ${dueText(order)}`, operation.fixed && "Fixed", this.changes.has(each.op) && `${capital(this.changes.get(each.op))} in replanning`] : []),
    ].filter(Boolean).join("\n");
  }
}
