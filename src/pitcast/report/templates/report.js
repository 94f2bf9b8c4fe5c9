const number = (text) => (text === "" ? -Infinity : Number(text.replaceAll(",", "")));

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const text = (row) => row.cells[header.cellIndex].textContent;
  const compare = header.classList.contains("number")
    ? (one, other) => Math.sign(number(one) - number(other)) || 0
    : (one, other) => one.localeCompare(other, undefined, { numeric: true });
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  body.append(...[...body.rows].sort((one, other) => sign * compare(text(one), text(other))));
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("th button")) sortBy(target.parentNode);
  if (target.matches('a[href^="#joint-"]')) document.getElementById(target.hash.slice(1)).open = true;
});

document.addEventListener("input", ({ target }) => {
  const wanted = target.value.toLowerCase();
  for (const row of target.closest(".table").querySelectorAll("tbody tr")) {
    row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
  }
});
