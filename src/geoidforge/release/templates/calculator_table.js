// The results of a list: as a table in the page, and as text for a spreadsheet.

const ROWS_SHOWN = 10000;
const OTHER_KIND = { ellipsoid: "orthometric", orthometric: "ellipsoid" };
const HEIGHT_NAMES = {
  ellipsoid: "Ellipsoid height h",
  orthometric: GRID.isDepth ? "Depth D" : `${GRID.isNormal ? "Normal" : "Orthometric"} height H`,
};
const N_NAME = GRID.isDepth ? "Chart datum's height N" : "Geoid height N";

// Both return what is shown, so a depth is positive downward. H = h − N.
const givenHeight = (point, kind) => point.height * usualSign(kind);
const computedHeight = (point, kind) =>
  kind === "ellipsoid"
    ? (point.height - point.n) * usualSign("orthometric")
    : point.height + point.n;

// Returns the columns of the result, each with a title and a function that gives a point's cell.
function resultColumns({ columns, titles, points }, kind) {
  const number = (name, unit, decimals, value) => ({
    title: `${name.replace(/ [hHD]$/, "")} (${unit})`, // so that geoidforge knows the title
    label: name.split(" ").at(-1),
    isNumber: true,
    cell: (point) => (Number.isFinite(value(point)) ? fixed(value(point), decimals) : ""),
  });
  const used = Object.values(columns).map((column) => column?.index);
  const width =
    titles?.length ?? points.reduce((widest, { cells }) => Math.max(widest, cells.length), 0);
  // Without a header, the spare cells of a bad row make no column.
  const isFilled = (index) =>
    points.some((point) => point.cells[index] && (titles || index === 0 || !point.fault));
  const others = range(0, width - 1)
    .filter((index) => !used.includes(index) && isFilled(index))
    .map((index, place) => ({
      title: titles?.[index] || (place ? `Column ${index + 1}` : "Name"),
      isForSpreadsheet: place > 0, // The page has room for the name alone.
      cell: (point) => cellAt(point, index),
    }));
  const ifHeights = (column) => (columns.height ? [column] : []);
  return [
    { title: "Line", label: "Line", isNumber: true, cell: (point) => String(point.line) },
    ...others,
    number("Latitude", "°", 8, (point) => point.latitude),
    number("Longitude", "°", 8, (point) => point.longitude),
    ...ifHeights(number(HEIGHT_NAMES[kind], "m", 3, (point) => givenHeight(point, kind))),
    { ...number(N_NAME, "m", 3, (point) => point.n), isResult: true },
    ...ifHeights({
      ...number(HEIGHT_NAMES[OTHER_KIND[kind]], "m", 3, (point) => computedHeight(point, kind)),
      isResult: true,
    }),
    ...(points.some((point) => point.fault)
      ? [{ title: "Remark", isRemark: true, cell: (point) => point.fault ?? "" }]
      : []),
  ];
}

function fillTable(table, columns, points) {
  const shown = columns.filter((column) => !column.isForSpreadsheet);
  function row(tag, textOf) {
    const made = document.createElement("tr");
    for (const column of shown) {
      const cell = made.appendChild(document.createElement(tag));
      cell.textContent = textOf(column);
      cell.className = column.isNumber ? "number" : column.isRemark ? "remark" : "text";
      if (column.isResult) cell.classList.add("computed");
      if (tag === "th") cell.scope = "col";
      else if (column.label) cell.dataset.label = column.label;
    }
    return made;
  }
  table.tHead.replaceChildren(row("th", (column) => column.title));
  table.tBodies[0].replaceChildren(
    ...points.slice(0, ROWS_SHOWN).map((point) => row("td", (column) => column.cell(point))),
  );
}

// A spreadsheet would run text that begins like a formula, unless an apostrophe leads it.
function spreadsheetText(text) {
  const line = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  const safe = /^[-+=@＝＋－＠]/.test(line) && !/^[-+][\d.,]*$/.test(line) ? `'${line}` : line;
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

// Numbers get the decimal sign that the list had, which is that of the user's spreadsheet.
function tableText({ columns, points, usesDecimalCommas }, separator) {
  const cell = (column, point) => {
    if (!column.isNumber) return spreadsheetText(column.cell(point));
    return usesDecimalCommas ? column.cell(point).replace(".", ",") : column.cell(point);
  };
  const rows = [
    columns.map((column) => spreadsheetText(column.title)),
    ...points.map((point) => columns.map((column) => cell(column, point))),
  ];
  return rows.map((cells) => `${cells.join(separator)}\r\n`).join("");
}

// Tells whether the browser allowed it. Without HTTPS it has only the older command.
async function copyTable(result) {
  const text = tableText(result, "\t");
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    const supply = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", supply);
    const isCopied = document.execCommand("copy");
    document.removeEventListener("copy", supply);
    return isCopied;
  }
}

function saveTable(result) {
  // Excel needs the byte order mark to read UTF-8.
  const text = `\ufeff${tableText(result, result.usesDecimalCommas ? ";" : ",")}`;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = `${GRID.name}_heights.csv`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60e3);
}
