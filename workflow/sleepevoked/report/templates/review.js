"use strict";
// Draws the excerpts of EEG when their fold is opened, and collects the reader's verdicts.
const review = JSON.parse(document.getElementById("review-data").textContent);
const subjectOf = (row) => JSON.stringify([row.recording, row.what, row.onset, row.channel]);
const verdicts = new Map(review.verdicts.map((row) => [subjectOf(row), row]));
const WIDTH = 500, LEFT = 52, RIGHT = 8, FOOT = 28, STEPS = 127;
let unsaved = false;

function add(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

function draw(figure, excerpt) {
  const lane = excerpt.labels.length > 1 ? 44 : 90, height = lane * excerpt.labels.length;
  const [start, stop] = excerpt.span_s, across = WIDTH - LEFT - RIGHT;
  const x = (time) => LEFT + across * Math.min(Math.max((time - start) / (stop - start), 0), 1);
  figure.insertAdjacentHTML("beforeend", '<svg role="img"></svg>');
  const svg = figure.lastChild;
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height + FOOT}`);
  svg.setAttribute("aria-label", excerpt.title);
  if (excerpt.shaded_s) {
    const [left, right] = excerpt.shaded_s.map(x);
    add(svg, "rect", { x: left, width: Math.max(right - left, 1.5), height });
  }
  excerpt.layers.forEach((layer, depth) => layer.forEach((packed, row) => {
    const values = Int8Array.from(atob(packed), (byte) => byte.charCodeAt(0));
    const y = (value) => lane * (row + 0.5 - value / (2 * STEPS));
    const points = Array.from(values, (value, i) => `${LEFT + across * i / values.length},${y(value)}`);
    add(svg, "polyline", { points: points.join(" "), class: depth < excerpt.layers.length - 1 ? "behind" : "" });
  }));
  excerpt.labels.forEach((label, row) => add(svg, "text", { x: LEFT - 4, y: lane * (row + 0.5) + 4, "text-anchor": "end" }, label));
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60].find((s) => (stop - start) / s <= 8) ?? 300;
  for (let tick = Math.ceil(start / step); tick * step <= stop + 1e-6; tick++) {
    add(svg, "text", { x: x(tick * step), y: height + 11, "text-anchor": "middle" }, +(tick * step).toFixed(1));
  }
  add(svg, "text", { x: LEFT + across / 2, y: height + 25, "text-anchor": "middle" }, "Time (s)");
  add(svg, "path", { d: `M${WIDTH - 2} ${height}v${-lane}` });
  add(svg, "text", { x: WIDTH, y: height + 25, "text-anchor": "end" }, `bar: ${excerpt.lane_uv} µV, positive up`);
}

function showCount() {
  const bar = document.getElementById("review");
  bar.hidden = !verdicts.size && !unsaved;
  bar.firstElementChild.textContent = `${verdicts.size} verdict${verdicts.size === 1 ? "" : "s"}${unsaved ? ", not saved yet" : ""}`;
}

// A second click on a verdict withdraws it, so that ours stands again.
function offerVerdicts(figure, ours) {
  const controls = add(figure, "p", { class: "verdict" }), subject = subjectOf(ours);
  const choices = ours.verdict === "add" ? ["add"] : ["keep", "drop"];
  const buttons = choices.map((verdict) => add(controls, "button", { value: verdict }, verdict === "add" ? "Added" : verdict === "keep" ? "Keep" : "Drop"));
  const reason = add(controls, "input", { placeholder: "Your reason", "aria-label": "Your reason" });
  reason.value = verdicts.get(subject)?.reason ?? "";
  const show = () => {
    for (const button of buttons) button.setAttribute("aria-pressed", verdicts.get(subject)?.verdict === button.value);
  };
  const changed = () => { unsaved = true; show(); showCount(); };
  for (const button of buttons) button.onclick = () => {
    if (verdicts.get(subject)?.verdict === button.value) verdicts.delete(subject);
    else verdicts.set(subject, { ...ours, verdict: button.value, reason: reason.value });
    changed();
  };
  reason.oninput = () => {
    if (verdicts.has(subject)) { verdicts.get(subject).reason = reason.value; changed(); }
  };
  show();
}

function fill(fold) {
  const group = review.shown[fold.dataset.participant][fold.dataset.group];
  const sheet = fold.querySelector(".sheet");
  for (const excerpt of sheet.children.length ? [] : [group.average, ...group.excerpts].filter(Boolean)) {
    const figure = add(sheet, "figure");
    add(figure, "figcaption", {}, excerpt.title);
    draw(figure, excerpt);
    if (excerpt.row) offerVerdicts(figure, excerpt.row);
  }
}

function asCell(value) {
  if (value === null || value === "") return "n/a";
  if (typeof value === "number") return value;
  // A spreadsheet would run text that starts like a formula.
  const text = value.replace(/\s+/g, " ").trim().replace(/^(?=[=+@-])/, "'");
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

document.getElementById("save-review").onclick = () => {
  const rows = [...verdicts.values()].map((row) => review.columns.map((name) => asCell(row[name])));
  const text = [review.columns, ...rows].map((cells) => cells.join("\t") + "\n");
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(text, { type: "text/tab-separated-values" }));
  link.download = "review.tsv";
  link.click();
  unsaved = false;
  showCount();
};
for (const fold of document.querySelectorAll(".excerpts")) fold.ontoggle = () => fill(fold);
window.onbeforeunload = (event) => { if (unsaved) event.preventDefault(); };
showCount();
