"use strict";
const natural = new Intl.Collator("en", { numeric: true });

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const order = heading.classList.contains("n") ? (a, b) => a - b : natural.compare;
  const missing = (text) => text === "n/a" || text === "";
  const keyed = [...body.rows].map((row) => [row.cells[heading.cellIndex].textContent.trim(), row]);
  // Missing values come last in both directions.
  keyed.sort(([a], [b]) => (missing(a) || missing(b) ? missing(a) - missing(b) : sign * order(a, b)));
  body.append(...keyed.map(([, row]) => row));
}

function filterBy(input) {
  const words = input.value.toLowerCase().split(/\s+/);
  for (const row of input.nextElementSibling.querySelectorAll("tbody tr")) {
    const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    row.hidden = !words.every((word) => text.includes(word));
  }
}

for (const row of document.querySelectorAll("#overview tbody tr")) {
  const [name, flags] = row.cells;
  const link = document.createElement("a");
  link.textContent = name.textContent;
  link.href = `#${name.textContent}`;
  link.onclick = () => { document.getElementById(link.textContent).open = true; };
  name.replaceChildren(link);
  row.classList.toggle("flagged", flags.textContent.trim() !== "");
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("th")) sortBy(target.closest("th"));
  if (target.matches("figure img")) target.classList.toggle("whole");
});
document.addEventListener("input", ({ target }) => target.type === "search" && filterBy(target));
