const number = (text) => (text === "" ? -Infinity : Number(text.replaceAll(",", "")));

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  // A chance is shown in words, and has its number as its title.
  const text = (row) => row.cells[header.cellIndex].title || row.cells[header.cellIndex].textContent;
  const compare = header.classList.contains("number")
    ? (one, other) => Math.sign(number(one) - number(other)) || 0
    : (one, other) => one.localeCompare(other, undefined, { numeric: true });
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  body.append(...[...body.rows].sort((one, other) => sign * compare(text(one), text(other))));
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("th button")) sortBy(target.parentNode);
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches(".filter input")) return;
  const wanted = target.value.toLowerCase();
  for (const row of target.closest(".table").querySelectorAll("tbody tr")) {
    row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
  }
});

// Paper cannot be unfolded, so the warnings are printed whole.
window.addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll(".causes details:not([open])");
  for (const each of folded) each.open = true;
  window.addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
});
