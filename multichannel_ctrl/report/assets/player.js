// Plays the scenes of report/scene.py on a canvas.
"use strict";

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 1000];
const IDENTITY = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Return the function from world points to pixels that fits `points` on the canvas. */
function camera([azimuth, elevation], points, width, height) {
  const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
  const up = [-Math.sin(elevation) * right[1], Math.sin(elevation) * right[0], Math.cos(elevation)];
  const [across, upwards] = [right, up].map((axis) => {
    const values = points.map((point) => dot(axis, point));
    const [low, high] = [Math.min(...values), Math.max(...values)];
    return { middle: (low + high) / 2, span: high - low };
  });
  const scale = 0.89 * Math.min(width / across.span, height / upwards.span);
  return (point) => [
    width / 2 + scale * (dot(right, point) - across.middle),
    height / 2 - scale * (dot(up, point) - upwards.middle),
  ];
}

function seenFromBehind(points) {
  const area = (sum, [x, y], i) => sum + x * points.at(i - 1)[1] - y * points.at(i - 1)[0];
  return points.reduce(area, 0) < 0;
}

function stroke(context, pen, points) {
  context.beginPath();
  points.forEach(([x, y]) => context.lineTo(x, y));
  context.strokeStyle = context.fillStyle = pen.colour;
  if (pen.kind === "area") {
    context.closePath();
    context.globalAlpha = pen.fill;
    context.fill();
    context.globalAlpha = seenFromBehind(points) ? 0.15 : 1;
  }
  context.lineWidth = pen.width;
  context.setLineDash(pen.dashed ? [5, 4] : []);
  if (pen.width) context.stroke();
  context.globalAlpha = 1;
}

function paint(context, pen, points, label) {
  if (pen.kind === "arrow") {
    const [[tailX, tailY], [tipX, tipY]] = points;
    const length = Math.hypot(tipX - tailX, tipY - tailY) || 1;
    const [x, y] = [(tipX - tailX) / length, (tipY - tailY) / length];
    const head = Math.min(4 * pen.width, length);
    const corner = (side) => [tipX - head * (x + side * y), tipY - head * (y - side * x)];
    stroke(context, pen, [points[0], corner(0)]);
    const tip = [points[1], corner(0.42), corner(-0.42)];
    stroke(context, { ...pen, kind: "area", width: 0.5, fill: 1 }, tip);
    context.fillText(label, tailX - 10 * x, tailY - 10 * y);
    return;
  }
  stroke(context, pen, points);
  if (label) {
    const [x, y] = [0, 1].map((i) => points.reduce((sum, p) => sum + p[i], 0) / points.length);
    context.fillStyle = "white";
    if (Math.hypot(points[0][0] - x, points[0][1] - y) > 6) context.fillText(label, x, y);
  }
}

class Player {
  constructor(section) {
    const find = (selector) => section.querySelector(selector);
    this.scene = JSON.parse(find("script").textContent);
    this.view = [...this.scene.view];
    this.canvas = find("canvas");
    this.button = find("button");
    this.slider = find("input[type=range]");
    this.follow = find("input[type=checkbox]");
    this.speed = find("select");
    this.clock = find("output");
    this.caption = find(".caption");
    this.cursor = find(".cursor");
    this.start = this.slider.min = this.scene.frames[0][0];
    this.end = this.slider.max = this.scene.frames.at(-1)[0];
    this.request = null;

    for (const speed of SPEEDS) this.speed.add(new Option(`${speed}×`, speed));
    const middle = this.scene.frames[this.scene.frames.length >> 1][0] - this.start;
    this.speed.value = SPEEDS.find((speed) => speed >= 1 && middle / speed <= 10) ?? SPEEDS.at(-1);
    this.button.onclick = () => (this.request === null ? this.play() : this.pause());
    this.slider.oninput = () => this.seek(Number(this.slider.value));
    this.follow.onchange = () => this.draw();
    this.scrubOn(find(".plots"));
    if (!this.scene.planar) this.makeTurnable();
    this.seek(this.start);
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  scrubOn(plots) {
    const [left, right, start, end] = this.scene.plot;
    plots.onpointerdown = plots.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      const box = plots.getBoundingClientRect();
      const share = ((event.clientX - box.left) / box.width - left) / (right - left);
      this.seek(start + share * (end - start));
    };
  }

  makeTurnable() {
    const turn = (x, y) => {
      this.view = [this.view[0] - x / 150, clamp(this.view[1] + y / 150, -1.57, 1.57)];
      this.draw();
    };
    const keys = { ArrowLeft: [-15, 0], ArrowRight: [15, 0], ArrowUp: [0, -15], ArrowDown: [0, 15] };
    this.canvas.classList.add("turnable");
    this.canvas.onpointerdown = (event) => this.canvas.setPointerCapture(event.pointerId);
    this.canvas.onpointermove = (event) => {
      if (event.buttons === 1) turn(event.movementX, event.movementY);
    };
    this.canvas.onkeydown = (event) => {
      if (!(event.key in keys)) return;
      event.preventDefault();
      turn(...keys[event.key]);
    };
  }

  play() {
    if (this.time >= this.end) this.seek(this.start);
    this.button.textContent = "Pause";
    let before = null;
    const advance = (now) => {
      this.seek(this.time + (Math.min(now - (before ?? now), 250) / 1000) * this.speed.value);
      before = now;
      if (this.time < this.end) this.request = requestAnimationFrame(advance);
      else this.pause();
    };
    this.request = requestAnimationFrame(advance);
  }

  pause() {
    cancelAnimationFrame(this.request);
    this.request = null;
    this.button.textContent = "Play";
  }

  seek(time) {
    const [left, right, start, end] = this.scene.plot;
    this.time = this.slider.value = clamp(time, this.start, this.end);
    this.clock.textContent = `${this.time.toFixed(2)} s`;
    this.cursor.style.left = `${100 * (left + ((right - left) * (this.time - start)) / (end - start))}%`;
    this.draw();
  }

  draw() {
    const { frames, groups, pens, background, extent, reach } = this.scene;
    const past = frames.filter(([time]) => time <= this.time);
    const [, caption, items] = past.at(-1);
    const trail = past.map(([, , [[, position]]]) => position);
    const around = [-1, 1].flatMap((sign) =>
      IDENTITY.map((axis) => trail.at(-1).map((part, i) => part + sign * reach * axis[i])),
    );
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const toPixels = camera(this.view, this.follow.checked ? around : extent, width, height);

    this.caption.textContent = caption;
    this.canvas.width = width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const context = this.canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(context, {
      font: "bold 12px system-ui, sans-serif",
      textAlign: "center",
      textBaseline: "middle",
      lineJoin: "round",
    });
    const drawItem = ([group, offset = [0, 0, 0], rotation = IDENTITY]) => {
      const place = (point) => toPixels(rotation.map((row, i) => dot(row, point) + offset[i]));
      for (const [pen, points, label] of groups[group]) {
        paint(context, pens[pen], points.map(place), label);
      }
    };
    drawItem(background);
    stroke(context, pens[0], trail.map(toPixels));
    items.forEach(drawItem);
  }
}

for (const section of document.querySelectorAll("section.run")) new Player(section);
