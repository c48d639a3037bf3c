// The Gantt chart over the price and the power draw. A canvas redraws thousands of bars at once.

const SPEED_COLOURS = ["#c6dbef", "#85bcdb", "#f5c26b", "#ee8866"];
const FADED = 0.16; // the opacity of the jobs that are not followed
// Heights in pixels.
const PANEL = 78;
const DEMAND_PANEL = 130;
const PANEL_GAP = 22;
const TIME_AXIS = 38;

const priceArea = areaUnder(tariff.starts, tariff.prices, tariff.repeat && tariff.end);
const meteredArea = values =>
  areaUnder(
    values.map((_, i) => i * data.site.step),
    values,
  );
const generationArea = data.site?.hasGeneration && meteredArea(data.site.sun);

class GanttChart {
  constructor(canvas, onFollow, showTip) {
    Object.assign(this, {canvas, pen: canvas.getContext("2d"), colouring: "job", followed: -1});
    this.rowHeight = data.machines.length > 20 ? 26 : 38;
    this.marks = new Marks(this);
    this.laneTop = this.rowHeight * data.machines.length;
    this.rowsEnd = this.laneTop + (data.orders.length ? LANE : 0);
    let drag = null;
    canvas.onpointerdown = event => {
      drag = {x: event.clientX, from: this.from, moved: false};
    };
    canvas.onpointermove = event => {
      if (drag && event.buttons && Math.abs(event.clientX - drag.x) > 3) drag.moved = true;
      if (drag?.moved) this.view(drag.from - (event.clientX - drag.x) / this.scale, this.span);
      showTip(event, drag?.moved ? null : this.describe(event));
    };
    canvas.onpointerup = event => {
      if (drag && !drag.moved) onFollow((this.activityAt(event) ?? this.marks.ordersAt(event)[0])?.job ?? -1);
      drag = null;
    };
    canvas.onpointerleave = event => {
      drag = null;
      showTip(event, null);
    };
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
      const before = activities[n - 1];
      const goesOn = before?.op === each.op && before.kind === each.kind;
      each.pieces = goesOn ? before.pieces : [];
      each.pieces.push(each);
      if (goesOn && each.kind === "processing") before.resumes = each.start;
    });
    const onTop = each => each.kind === "processing";
    this.activities = [...activities].sort((a, b) => onTop(a) - onTop(b));
    this.wholeSpan = makespan || 1;
    const steps = activities
      .flatMap(each => [
        [each.start, each.power],
        [each.end, -each.power],
      ])
      .sort((a, b) => a[0] - b[0]);
    const hours = [0];
    const power = [0];
    for (const [hour, change] of steps) {
      power.push(power.at(-1) + change);
      hours.push(hour);
    }
    this.powerArea = areaUnder(hours, power);
    this.demandArea = demand && meteredArea(demand);
    this.view(0, this.wholeSpan);
  }

  view(from, span) {
    this.span = Math.min(Math.max(span, this.wholeSpan / 2000), this.wholeSpan);
    this.from = Math.min(Math.max(from, 0), this.wholeSpan - this.span);
    this.draw();
  }

  zoom(factor, around = this.from + this.span / 2) {
    this.view(around - (around - this.from) / factor, this.span / factor);
  }

  x(hour) {
    return this.left + (hour - this.from) * this.scale;
  }

  hourAt(event) {
    return this.from + (event.offsetX - this.left) / this.scale;
  }

  draw() {
    if (!this.activities) return;
    const {canvas, pen} = this;
    const ratio = devicePixelRatio;
    const demandHeight = data.site ? DEMAND_PANEL + PANEL_GAP : 0;
    const height = this.rowsEnd + 2 * (PANEL + PANEL_GAP) + demandHeight + TIME_AXIS;
    canvas.style.height = `${height}px`;
    Object.assign(canvas, {width: canvas.clientWidth * ratio, height: height * ratio});
    pen.scale(ratio, ratio);
    Object.assign(pen, {font: "12px system-ui, sans-serif", textBaseline: "middle"});
    const nameWidths = data.machines.map(each => pen.measureText(each.name).width);
    this.left = 12 + Math.min(Math.max(data.orders.length ? 60 : 48, ...nameWidths), 150);
    this.right = canvas.clientWidth - 14;
    this.scale = (this.right - this.left) / this.span;
    this.marks.drawClosures();
    this.drawTimeAxis(height - TIME_AXIS);
    data.machines.forEach((machine, k) =>
      this.write(this.fitted(machine.name, this.left - 10), this.left - 8, (k + 0.55) * this.rowHeight, "right", INK),
    );
    this.drawPanel(
      this.rowsEnd + PANEL_GAP,
      `price, ${tariff.currency ? tariff.currency + " " : ""}per kWh`,
      priceArea,
      ACCENT,
    );
    if (tariff.known_until < this.from + this.span) this.markEstimates(this.rowsEnd + PANEL_GAP);
    this.drawPanel(this.rowsEnd + 2 * PANEL_GAP + PANEL, "power draw, kW", this.powerArea, CONTRAST);
    if (data.site) this.drawDemand(this.rowsEnd + 3 * PANEL_GAP + 2 * PANEL);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, 0, this.right - this.left, this.rowsEnd);
    pen.clip();
    for (const each of this.activities) if (this.shows(each.start, each.resumes ?? each.end)) this.drawActivity(each);
    pen.restore();
    this.marks.draw();
  }

  shows(start, end = start) {
    return end >= this.from - 1e-3 && start <= this.from + this.span + 1e-3;
  }

  visibleWidth(each) {
    return Math.min(this.x(each.end), this.right) - Math.max(this.x(each.start), this.left);
  }

  /** Return the pen, set to a style. */
  styled(style) {
    return Object.assign(this.pen, style);
  }

  write(text, x, y, textAlign, fillStyle = MUTED) {
    this.styled({textAlign, fillStyle}).fillText(text, x, y);
  }

  fitted(text, width) {
    if (this.pen.measureText(text).width <= width) return text;
    let letters = Math.min(text.length, Math.floor(width / 4));
    while (letters > 2 && this.pen.measureText(text.slice(0, letters) + "…").width > width) letters--;
    return letters > 2 ? text.slice(0, letters) + "…" : "";
  }

  /** Return ticks on round times of the wall clock, which a clock change moves against the hours. */
  timeTicks() {
    const wanted = (this.right - this.left) / 85;
    const to = this.from + this.span;
    if (!data.clock) return ticks(this.from, to, wanted).map(hour => [hour, `${tickText(hour)} h`, ""]);
    const step =
      [0.25, 0.5, 1, 2, 3, 6, 12].find(each => this.span / each <= wanted) ?? 24 * Math.ceil(this.span / wanted / 24);
    const wall = hour => (data.clock.origin + offsetAt(hour)) / 3600 + hour;
    const found = [];
    for (let mark = Math.floor(wall(this.from) / step) * step; mark <= wall(to); mark += step) {
      const guess = mark - wall(this.from) + this.from;
      const hour = guess + mark - wall(guess);
      if (hour >= this.from - 1e-6 && Math.abs(wall(hour) - mark) < 1e-6)
        found.push([hour, timeOf(hour), mark % 24 === 0 || !found.length ? dayOf(hour) : ""]);
    }
    return found;
  }

  drawTimeAxis(bottom) {
    for (const [hour, time, day] of this.timeTicks()) {
      this.pen.fillStyle = time === "00:00" ? "#cfd6dd" : "#edf0f3";
      this.pen.fillRect(this.x(hour), 0, 1, bottom + 4);
      const align = this.x(hour) > this.right - 20 ? "right" : "center";
      this.write(time, this.x(hour), bottom + 14, align);
      this.write(day, this.x(hour), bottom + 29, align, INK);
    }
  }

  /** Return the slope of a running total, as its mean over each pixel. */
  slopes(total) {
    return Array.from(
      {length: this.right - this.left - 1},
      (_, x) => (total(this.from + (x + 1) / this.scale) - total(this.from + x / this.scale)) * this.scale,
    );
  }

  drawDemand(top) {
    const {pen} = this;
    const {limit, paidPeak} = data.site;
    const sun = generationArea ? this.slopes(generationArea) : [];
    const y = this.drawPanel(
      top,
      "demand from the grid, kW",
      this.demandArea,
      "#5a3d99",
      DEMAND_PANEL,
      Math.max(limit ?? 0, paidPeak, ...sun),
    );
    pen.beginPath();
    sun.forEach((value, x) => pen.lineTo(this.left + x, y(value)));
    this.styled({strokeStyle: GENERATION_COLOUR, lineWidth: 1.5}).stroke();
    let x = this.left + 175;
    const addKey = (text, colour) => {
      this.write(text, x, top - 9, "left", colour);
      x += pen.measureText(text).width + 20;
    };
    if (sun.length) addKey("own generation", GENERATION_COLOUR);
    for (const [name, level, colour] of [
      ["limit", limit, ALARM],
      ["paid peak", paidPeak, INK],
    ]) {
      if (!level) continue;
      pen.fillStyle = colour;
      for (let dash = this.left; dash < this.right - 5; dash += 9) pen.fillRect(dash, y(level) - 0.6, 5, 1.2);
      addKey(`${name} ${tickText(level)} kW`, colour);
    }
  }

  /** Draw a panel whose scale reaches up to `least`, and return the function from a value to its height. */
  drawPanel(top, title, total, colour, height = PANEL, least = 0) {
    const {pen} = this;
    const values = this.slopes(total);
    const low = Math.min(0, ...values);
    const high = Math.max(...values, least, low + 1e-9);
    const y = value => top + (height * (high - value)) / (high - low);
    pen.beginPath();
    values.forEach((value, x) => pen.lineTo(this.left + x, y(value)));
    this.styled({strokeStyle: colour, lineWidth: 1.3, fillStyle: colour + "22"}).stroke();
    pen.lineTo(this.right - 1, y(0));
    pen.lineTo(this.left, y(0));
    pen.fill();
    for (const value of ticks(low, high, 3)) this.write(tickText(value), this.left - 8, y(value), "right");
    this.write(title, this.left + 2, top - 9, "left", colour);
    return y;
  }

  /** Hatch the hours of the price panel whose prices are estimates. */
  markEstimates(top) {
    const {pen} = this;
    const from = Math.max(this.x(tariff.known_until), this.left);
    pen.save();
    pen.beginPath();
    pen.rect(from, top, this.right - from, PANEL);
    pen.clip();
    pen.beginPath();
    for (let x = from - PANEL; x < this.right; x += 9) {
      pen.moveTo(x, top + PANEL);
      pen.lineTo(x + PANEL, top);
    }
    this.styled({strokeStyle: MUTED, lineWidth: 1, globalAlpha: 0.3}).stroke();
    pen.restore();
    this.write("hatched: estimated prices", this.right, top - 9, "right");
  }

  drawActivity(each) {
    const {pen} = this;
    const {shape, colour} = LOOKS[each.kind];
    const x = this.x(each.start);
    const bar = {x, width: this.x(each.end) - x, base: (each.machine + BAR_BASE) * this.rowHeight};
    pen.globalAlpha = this.followed < 0 || each.job === this.followed ? 1 : FADED;
    if (shape === "operation") return this.drawOperation(each, bar);
    pen.fillStyle = colour;
    if (shape === "dots") {
      const end = Math.min(x + bar.width, this.right) - 1;
      for (let dot = Math.max(x, this.left); dot < end; dot += 4) pen.fillRect(dot, bar.base - 2, 2, 1.5);
    } else if (shape === "low") {
      pen.fillRect(x, bar.base - 7, bar.width, 7);
    } else {
      pen.fillRect(x, bar.base + 2, bar.width, 2.5);
    }
  }

  /** Draw a piece of processing, whose height grows with its speed. */
  drawOperation(each, {x, width, base}) {
    const {pen, rowHeight} = this;
    const speeds = data.machines[each.machine].speeds;
    const slowest = Math.min(...speeds);
    const spread = Math.max(...speeds) - slowest;
    const speedShare = spread ? (each.speed - slowest) / spread : 0;
    const height = rowHeight * (spread ? 0.42 + 0.34 * speedShare : 0.6);
    const top = base - height;
    const middle = base - 0.21 * rowHeight;
    pen.fillStyle = this.colouring === "job" ? jobColour(each.job) : SPEED_COLOURS[Math.round(3 * speedShare)];
    pen.fillRect(x, top, Math.max(width - 0.7, 0.7), height);
    if (each.job === this.followed) this.styled({strokeStyle: INK, lineWidth: 1.5}).strokeRect(x, top, width, height);
    if (each.resumes) pen.fillRect(x + width - 1, middle - 1.5, this.x(each.resumes) - x - width + 1, 3);
    if (data.operations[each.op].fixed) this.styled({fillStyle: this.marks.hatching}).fillRect(x, top, width, height);
    const order = this.orderOf.get(each.job);
    if (order?.late && order.op === each.op)
      this.styled({fillStyle: ALARM}).fillRect(x, top - 3, Math.max(width, 2), 3);
    if (this.changes.has(each.op)) {
      pen.setLineDash(this.changes.get(each.op) === "added" ? [3, 2] : []);
      this.styled({strokeStyle: INK, lineWidth: width > 8 ? 2 : 1}).strokeRect(x, top, width, height);
      pen.setLineDash([]);
    }
    const room = this.visibleWidth(each);
    const widest = each.pieces.reduce((a, b) => (this.visibleWidth(b) > this.visibleWidth(a) ? b : a));
    if (room > 14 && each === widest) {
      const name = data.jobs[each.job].replace(/^job (?=\d+$)/, "");
      this.write(this.fitted(name, room - 4), Math.max(x, this.left) + room / 2, middle, "center", INK);
    }
  }

  activityAt(event) {
    const row = event.offsetY / this.rowHeight;
    const hour = this.hourAt(event);
    const reach = 1 / this.scale;
    if (event.offsetX < this.left) return undefined;
    return this.activities?.findLast(
      each =>
        each.machine === Math.floor(row) &&
        (LOOKS[each.kind].shape === "underline") === row % 1 > 0.82 &&
        each.start - reach <= hour &&
        hour <= (each.resumes ?? each.end) + reach,
    );
  }

  /** Return the tooltip for a place of the pointer, if it has one. */
  describe(event) {
    if (!this.activities) return null;
    const mark = this.marks.describe(event);
    if (mark) return mark;
    const activity = this.activityAt(event);
    if (activity) return this.describeActivity(activity);
    const hour = this.hourAt(event);
    if (hour < this.from || hour > this.wholeSpan) return null;
    return event.offsetY < this.rowsEnd ? this.marks.describeClosure(event) : this.describePanels(hour);
  }

  describePanels(hour) {
    const slope = total => (total(hour + 1e-5) - total(hour)) / 1e-5;
    const price = tickText(+slope(priceArea).toPrecision(4));
    const estimated = hour >= tariff.known_until ? ", estimated" : "";
    const lines = [when(hour), `${price} ${tariff.currency ?? ""} per kWh${estimated}`, `${number(slope(this.powerArea), 1)} kW`];
    if (this.demandArea) lines.push(`${number(slope(this.demandArea), 1)} kW from the grid`);
    if (generationArea) lines.push(`${number(slope(generationArea), 1)} kW generated`);
    return lines.join("\n");
  }

  describeActivity(each) {
    const operation = data.operations[each.op];
    const {pieces} = each;
    const isProcessing = each.kind === "processing";
    const order = this.orderOf.get(each.job);
    const pauses = pieces
      .filter(piece => piece.resumes)
      .map(piece => `Pauses ${when(piece.end)} to ${when(piece.resumes)}`);
    const hours = sum(pieces, piece => piece.end - piece.start);
    const cost = `${number(
      sum(pieces, piece => piece.cost),
      2,
    )} ${tariff.currency ?? ""}`.trim();
    const lines = [
      `${LOOKS[each.kind].lead}${data.jobs[each.job]}, ${operation.name ?? "step " + operation.step}`,
      data.machines[each.machine].name + (isProcessing ? ` at speed ${each.speed}` : ""),
      `${when(pieces[0].start)} to ${when(pieces.at(-1).end)}`,
      `${duration(hours)} at ${number(each.power, 1)} kW: ${cost}`,
      ...(pauses.length > 3 ? [`Pauses ${pauses.length} times`] : pauses),
    ];
    if (isProcessing && order) lines.push(`Job ${dueText(order)}`);
    if (isProcessing && operation.fixed) lines.push("Fixed");
    if (isProcessing && this.changes.has(each.op)) lines.push(`${capital(this.changes.get(each.op))} in replanning`);
    return lines.filter(Boolean).join("\n");
  }
}
