// Make points of what the user typed or pasted. A point has a latitude, a longitude and perhaps a
// height in metres upward, or else a `fault`.

function readAngle(cell, axis, column) {
  const degrees = parseAngle(cell, axis),
    isNumber = !/[°º˚:dD'′]|\d[\s-]+\d/.test(cell);
  if (isNumber && column.hasMinutes) {
    throw new Refusal(
      `The title speaks of minutes, but ${excerpt(cell)} is one number. Write it as ` +
        `in 38°37'41.4", or if it is in decimal degrees, title the column “${axis}”.`,
    );
  }
  if (degrees < 0 && column.sign < 0 && !column.isSigned && !hasHemisphere(cell)) {
    throw new Refusal(
      `${excerpt(cell)} is negative under a title that says south or west. If ` +
        "negative means south or west, take the direction out of the title.",
    );
  }
  return degrees * (isNumber ? column.factor : 1) * (hasHemisphere(cell) ? 1 : column.sign);
}

// Between spaces, a point's number can pass for degrees: 12 38.5N would be 12° 38.5′ N.
function refuseJoinedNumber(latitude, longitude) {
  const parts = (angle) => angle.match(/[\d.,]+/g)?.length;
  if (/^\d+\s+\d/.test(latitude) && parts(latitude) > parts(longitude)) {
    throw new Refusal(
      `${excerpt(latitude)} may begin with degrees or with the point's number. Put ` +
        "a degree sign after the degrees, or semicolons between the values.",
    );
  }
}

// A hemisphere that stands apart would pass for a description. O is west in Spanish, French and
// Portuguese, and east in German.
function refuseLooseHemisphere(row, { titles }, { longitude }) {
  const next = cellAt(row, longitude.index + 1);
  const isLoose = whole(`${WORDS.backward.longitude}|${OTHER_WESTS}`, "i").test(next);
  if (isLoose && !titles?.[longitude.index + 1] && !hasHemisphere(cellAt(row, longitude.index))) {
    throw new Refusal(
      `${excerpt(next)} may be the longitude's hemisphere. Write it in one cell with E or W, as ` +
        "in 74.1W.",
    );
  }
}

// A cell too many or too few would move other numbers into the columns that are read.
function refuseShiftedCells(row, { separator, titles, width }, columns) {
  const { cells, text } = row,
    [latitude, longitude] = AXES.map((axis) => cellAt(row, columns[axis].index));
  const first = Math.min(columns.latitude.index, columns.longitude.index);
  const hasSpare = cells
    .slice(width)
    .some(titles && separator !== SPACES ? Boolean : beginsAsNumber);
  const lacksOnlyHeight =
    cells.length === width - 1 &&
    columns.height?.index === cells.length &&
    (first === 0 || !isAngle(cells[0]));
  const isShort =
    separator === SPACES &&
    cells.length < width &&
    !lacksOnlyHeight &&
    (titles || (first > 0 && isAngle(cells[0]) && cells.length < (columns.height ? 4 : 3)));
  if ((hasSpare || isShort) && hasPosition(cells)) {
    throw new Refusal(`The row has ${cells.length} cells, where ${width} are expected.`);
  }
  if (separator === "," && /\d,\d/.test(text) && /\d, +-?\d/.test(text) && !/[."]/.test(text)) {
    throw new Refusal("A comma here may be a decimal sign. Put semicolons between the values.");
  }
  if (separator !== SPACES) return;
  refuseJoinedNumber(latitude, longitude);
  const next = cellAt(row, first + 1),
    mayEndName = first > 0 && isWholeNumber(cells[first] ?? "");
  if (mayEndName && !titles && /[.,]/.test(next) && /[.,]/.test(cellAt(row, first + 2))) {
    throw new Refusal(
      `${cells[first]} may be part of the name. If it is, put the name in quotes. ` +
        `If not, write ${cells[first]}.0.`,
    );
  }
}

// How many cells a row may have: those of the header, or else of most rows.
function expectedWidth({ titles, rows }, columns, order) {
  if (titles) return titles.length;
  const withHeight = Math.max(columns.latitude.index, columns.longitude.index) + 2;
  const widths = rows.map((row) => row.cells.length).sort((a, b) => a - b);
  return order ? Math.max(withHeight, widths[Math.floor((widths.length - 1) / 2)]) : withHeight;
}

function readRow(row, list, columns) {
  const point = { line: row.line, cells: row.cells };
  try {
    refuseShiftedCells(row, list, columns);
    refuseLooseHemisphere(row, list, columns);
    const [latitude, longitude] = AXES.map((axis) =>
      readAngle(cellAt(row, columns[axis].index), axis, columns[axis]),
    );
    Object.assign(point, { latitude, longitude });
    requireOnEarth(point);
    const height = columns.height ? cellAt(row, columns.height.index) : "";
    if (!GAP.test(height))
      point.height = parseHeight(height, columns.height, list.usesDecimalCommas);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    point.fault = error.message;
  }
  return point;
}

// A height such as -9999 means no value, unless other heights are near it.
function refuseFillValues(points, { factor, sign }) {
  const { marks, largest, nearby } = SPELLINGS.fillValues;
  const written = points.map((point) => Math.round((point.height / factor) * sign * 1e6) / 1e6);
  const fillValues = marks.filter(
    (mark) => !written.some((value) => Math.abs(value - mark) < nearby && !marks.includes(value)),
  );
  points.forEach((point, i) => {
    if (!fillValues.includes(written[i]) && !(Math.abs(written[i]) >= largest)) return;
    point.fault = `The height ${written[i]} is taken for a fill value, which means no height.`;
    delete point.height;
  });
}

// The angles show the decimal sign. If they are whole, the heights or the separator may.
function usesDecimalCommas({ rows, separator }, columns) {
  const fractions = (role) =>
    (columns[role] ? filledCells(rows, columns[role].index) : []).filter((cell) =>
      /\d[.,]\d/.test(cell),
    );
  const angles = AXES.flatMap(fractions);
  const heights = fractions("height").filter(
    (cell) => separator === ";" || !/,\d{3}(?!\d)/.test(cell),
  );
  return most(angles.length ? angles : heights, (cell) => /,\d+\D*$/.test(cell));
}

function readList(text, order, kind) {
  const list = splitList(text),
    columns = findColumns(list, order, kind);
  list.usesDecimalCommas = usesDecimalCommas(list, columns);
  list.width = expectedWidth(list, columns, order);
  const points = list.rows.map((row) => readRow(row, list, columns));
  if (columns.height) refuseFillValues(points, columns.height);
  return { ...list, columns, points };
}

const withoutBrackets = (text) => text.replace(/^[([](.*)[)\]]$/, "$1");
// 38 30 may be a position, or degrees and minutes that lack their hemisphere.
const mayBeMinutes = (text) => /^[-+−]?\d+ +[0-5]?\d([.,]\d*)?( [^NS]*)?$/.test(text);

function isWholePosition(text) {
  return !isAngle(text) && !mayBeMinutes(text) && Boolean(findSeparator([withoutBrackets(text)]));
}

// Returns the two or three cells of a position that stands in one field, or null.
function splitPosition(text) {
  const bare = withoutBrackets(text),
    separator = findSeparator([bare]);
  if (!separator || isAngle(bare)) return null;
  const cells = splitCells(bare, separator);
  while (cells.at(-1) === "") cells.pop();
  if (separator === SPACES) refuseJoinedNumber(cells[0], cells[1]);
  const mayHaveDecimalCommas = separator === "," && /\d,\d/.test(bare) && !/[.°]/.test(bare);
  if (cells.length > 3 || mayHaveDecimalCommas || mayBeMinutes(bare)) {
    throw new Refusal(
      `${excerpt(text)} can be read in more than one way. Give the latitude, the ` +
        "longitude and the height in their own fields.",
    );
  }
  return cells;
}

// The latitude's field may have the whole position.
function readFields(fields, kind) {
  let [latitude, longitude, height] = fields.map((field) => field.trim().replace(/\s*,+$/, ""));
  if (!longitude) {
    const cells = splitPosition(latitude) ?? [latitude, ""];
    if (cells[2] && height) throw new Refusal("There are two heights. Remove one of them.");
    [latitude, longitude, height] = [cells[0], cells[1], cells[2] || height];
  } else if (isWholePosition(latitude)) {
    throw new Refusal("The first field has a whole position. Empty the longitude's field.");
  }
  const point = {
    latitude: parseAngle(latitude, "latitude"),
    longitude: parseAngle(longitude, "longitude"),
  };
  requireOnEarth(point);
  if (height) {
    const column = { factor: 1, sign: usualSign(kind) };
    point.height = parseHeight(height, column, `${latitude}${longitude}`.includes(","));
  }
  return point;
}
