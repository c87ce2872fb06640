"use strict";

// A number, with all the digits that its title keeps, or else the text.
function key(cell) {
  const text = cell ? cell.title || cell.textContent.trim() : "";
  const number = Number(text.replace(/^([+-]?)Inf$/, "$1Infinity"));
  return text === "" || Number.isNaN(number) ? text : number;
}

// Numbers come before text in either direction, so that NaN sinks.
function compare(a, b, direction) {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
  if (typeof a === "number") return direction * ((a > b) - (a < b));
  return direction * a.localeCompare(b, undefined, { numeric: true });
}

for (const header of document.querySelectorAll("thead th")) {
  const sort = () => {
    const body = header.closest("table").tBodies[0];
    if (!body) return;
    const direction = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of header.parentNode.cells) other.ariaSort = null;
    header.ariaSort = direction > 0 ? "ascending" : "descending";
    const value = (row) => key(row.cells[header.cellIndex]);
    body.append(...[...body.rows].sort((a, b) => compare(value(a), value(b), direction)));
  };
  header.tabIndex = 0;
  header.addEventListener("click", sort);
  header.addEventListener("keydown", (event) => event.key === "Enter" && sort());
}

const fold = document.getElementById("fold");
const cells = document.querySelectorAll("details.code:not(.set-up)");
const anyFolded = () => [...cells].some((cell) => !cell.open);
const relabel = () => (fold.textContent = anyFolded() ? "Show all code" : "Hide code");
fold.hidden = cells.length === 0;
fold.addEventListener("click", () => {
  const open = anyFolded();
  for (const cell of cells) cell.open = open;
});
for (const cell of cells) {
  if (matchMedia("(max-width: 40rem)").matches) cell.open = false; // Wrapped, even short code is long.
  cell.addEventListener("toggle", relabel);
}
relabel();
