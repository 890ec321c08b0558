// The numbers behind a picture, as tables that are built only while someone has them open.
const MOST_ROWS = 2000;

function cellText(value, format = "") {
  if (typeof value !== "number") return value ?? "";
  if (format.endsWith("%")) return `${Number((100 * value).toPrecision(4))}%`;
  return Math.abs(value) >= 1000 ? Number(value.toFixed(1)) : Number(value.toPrecision(4));
}

function numberTable({ columns, rows }) {
  const table = document.createElement("table"), head = table.createTHead().insertRow(), body = table.createTBody();
  if (rows.length > MOST_ROWS) table.createCaption().textContent = `The first ${MOST_ROWS} of ${rows.length} rows`;
  for (const { title } of columns) head.append(Object.assign(document.createElement("th"), { scope: "col", textContent: title }));
  for (const row of rows.slice(0, MOST_ROWS)) {
    const line = body.insertRow();
    for (const { field, format } of columns) line.insertCell().textContent = cellText(row[field], format);
  }
  return table;
}

// `tables` returns a list of { columns: [{ field, title, format }], rows }. Call `refresh` when they have changed.
function numbers(tables) {
  const element = Object.assign(document.createElement("details"), { className: "drm-numbers" });
  element.innerHTML = '<summary>Show the numbers in this chart</summary><div class="drm-table" tabindex="0"></div>';
  const fill = () => element.lastChild.replaceChildren(...(element.open ? tables().map(numberTable) : []));
  element.addEventListener("toggle", fill);
  return { element, refresh: () => element.open && fill() };
}

