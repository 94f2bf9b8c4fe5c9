// Unpacks the tables of report/explorer/_data.py. Their text reaches the page only as text nodes, never as markup.

async function unpack(holder) {
  const text = atob(holder.textContent);
  const bytes = new Uint8Array(text.length);
  for (let place = 0; place < text.length; place++) bytes[place] = text.charCodeAt(place);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

/** One row of a table of columns, with its `place`. */
function rowAt(table, place) {
  const row = { place };
  for (const name in table) row[name] = table[name][place];
  return row;
}

function rowsWhere(table, column, isWanted) {
  const rows = [];
  table[column].forEach((value, place) => isWanted(value) && rows.push(rowAt(table, place)));
  return rows;
}

/** Columns for a chart, from rows and a function for each column. */
function columnsOf(rows, getters) {
  const columns = Object.entries(getters).map(([name, get]) => [name, rows.map((row) => get(row) ?? NaN)]);
  return Object.fromEntries(columns);
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fixed(value, decimals = 0) {
  if (value === null) return "";
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function counted(count, one, many = `${one}s`) {
  return `${fixed(count)} ${count === 1 ? one : many}`;
}

function linkTo(line, joint) {
  return `#${new URLSearchParams({ line, joint })}`;
}
