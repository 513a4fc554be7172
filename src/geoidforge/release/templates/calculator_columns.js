// Tell which column of a list is which: by its header, by the user's choice, or by its cells.
// A list that can be read in two ways is refused.

const AXES = ["latitude", "longitude"];
const THE_ORDER = "the order under “Columns of the list”.";
const UNTITLED = { factor: 1, sign: 1 };
const OTHER_WESTS = "o|oeste|ouest|ovest";
const ANY_FEET = `${SURVEY_FOOT.words}|${FOOT.words}`;

const cellAt = (row, index) => row.cells[index] ?? "";
const filledCells = (rows, index) =>
  rows.map((row) => cellAt(row, index)).filter((c) => !GAP.test(c));
const most = (items, test) => items.filter(test).length * 2 > items.length;
const beginsAsNumber = (cell) => /^[-+]?\.?\d/.test(plain(cell));
const isWholeNumber = (cell) => /^\d+$/.test(cell);
const sizeOf = (cell) => Math.abs(plainNumber(plain(cell)));

// Between spaces, the words of a name are cells. Join them again.
function joinName(row) {
  const words = row.cells.findIndex(isAngle);
  if (words > 1) row.cells.splice(0, words, row.cells.slice(0, words).join(" "));
}

// Move a header of unknown titles, and a row of units, from the rows to the titles.
function takeTitles(list) {
  const hasNoNumber = (row) =>
    row && !row.cells.some((cell) => beginsAsNumber(cell) || isAngle(cell));
  const [first, second] = list.rows;
  if (!list.titles && second && hasNoNumber(first)) {
    const titles = splitTitles(first.text, list.separator);
    if (titles.length === 1) list.remarks.push(list.rows.shift().text);
    if (titles.filter((title) => !GAP.test(title)).length > 1) {
      list.titles = titles;
      list.rows.shift();
    }
  }
  const units = [...SPELLINGS.angles, ...SPELLINGS.lengths];
  const unit = whole([...units.map((each) => each.words), MINUTES_IN_TITLE].join("|"));
  const next = list.rows[0];
  if (list.titles && hasNoNumber(next) && next.cells.some((cell) => unit.test(wordsOf(cell)))) {
    if (list.separator === SPACES && next.cells.length !== list.titles.length) {
      throw new Refusal(`Line ${next.line} has units. Put them in the titles, as in “h (ft)”.`);
    }
    list.rows.shift();
    list.titles = list.titles.map((title, i) =>
      next.cells[i] ? `${title} (${next.cells[i]})` : title,
    );
  }
}

// Rows under another header may have their columns in another order.
function dropRepeatedHeaders(list) {
  list.rows = list.rows.filter(({ line, text, cells }) => {
    const titles = hasPosition(cells) ? [] : splitTitles(text, list.separator);
    if (!isHeader(titles)) return true;
    if (titles.join() === list.titles?.join()) return false;
    throw new Refusal(`Line ${line} is a header. Paste one table at a time, from its header on.`);
  });
}

function columnsByTitle(titles, kind) {
  if (!isHeader(titles)) {
    throw new Refusal(
      "The header names no latitude and longitude. Title those columns “latitude” " +
        `and “longitude”, or choose ${THE_ORDER}`,
    );
  }
  const columns = {};
  for (const role of [...AXES, "height"]) {
    const found = role === "height" ? heightColumns(titles, kind) : axisColumns(titles, role);
    if (found.length > 1) {
      const both = found
        .slice(0, 2)
        .map(({ index }) => excerpt(titles[index]))
        .join(" and ");
      throw new Refusal(`${both} may be the ${role}. Give one of them another title.`);
    }
    columns[role] = found[0];
  }
  return columns;
}

// `order` is a list of roles. The titles, if any, still give the units and the directions.
function columnsInOrder({ titles, rows }, order) {
  const columns = {};
  for (const role of [...AXES, "height"].filter((each) => order.includes(each))) {
    const index = order.indexOf(role),
      title = titles?.[index];
    columns[role] = { ...(title ? readTitle(title, role) : UNTITLED), index };
    const other = AXES.find((axis) => axis !== role && title && readTitle(title, axis).hasName);
    if (other) {
      throw new Refusal(
        `${excerpt(title)} is not the ${role}. Under “Columns of the list”, choose ` +
          "“found by header or content”.",
      );
    }
  }
  // Words after the position are a description.
  if (!filledCells(rows, columns.height.index).some(beginsAsNumber)) delete columns.height;
  return columns;
}

function firstColumnHasNames(rows) {
  // The rows in which the second and the third cell could be the position.
  const placed = rows.filter((row) => isAngle(cellAt(row, 1)) && isAngle(cellAt(row, 2)));
  if (placed.length * 2 < rows.filter((row) => hasPosition(row.cells)).length) return false;
  const mostly = (test) => most(placed, ({ cells }) => test(...cells));
  if (mostly((first) => !isAngle(first))) return true;
  if (mostly((first, second) => !hasHemisphere(first) && !isAngleOf(second, "longitude")))
    return true;

  if (mostly((first, second) => first.includes(":") && !second.includes(":"))) {
    throw new Refusal(`The first column may be the time, or the latitude. Choose ${THE_ORDER}`);
  }
  // 7 and N7 may be latitudes or the names of points.
  const areNumbers = mostly((first) => /^[NSEW]?\d+[NSEW]?$/i.test(first) || !isAngle(first));
  const fitsEarth = mostly((_, second, third) => !(sizeOf(second) > 90 || sizeOf(third) > 360));
  if (!areNumbers || !fitsEarth) return false;
  const hasFractions = mostly((_, second) => /[.,°:]\s*\d/.test(second));
  if (hasFractions && mostly((first) => sizeOf(first) > 360)) return true;
  const numbers = placed.map((row) => Number(row.cells[0]));
  const countsUp = numbers.length > 1 && numbers.every((number, i) => number === numbers[0] + i);
  const isLettered = mostly((first, second) => hasHemisphere(first) && !hasHemisphere(second));
  if (hasFractions || countsUp || isLettered) {
    throw new Refusal(
      `The first column may number the points, or be the latitude. Choose ${THE_ORDER}`,
    );
  }
  return false;
}

// For a list without a header, whose order the user has not chosen.
function guessOrder({ rows, separator, remarks }) {
  if (/EPSG|\+proj/i.test([...remarks, rows[0].text].join())) {
    throw new Refusal(
      `Under a reference system, the longitude may come first. Choose ${THE_ORDER}`,
    );
  }
  const hasOnlyWholeNumbers = ({ cells }) =>
    cells.length > 3 && cells.every((cell) => /^[-+−]?\d+$/.test(cell));
  if (separator === "," && most(rows, hasOnlyWholeNumbers)) {
    throw new Refusal(
      "If the commas are also decimal signs, put semicolons between the values. " +
        `If not, choose ${THE_ORDER}`,
    );
  }
  const first = firstColumnHasNames(rows) ? 1 : 0;
  if (most(rows, (row) => row.cells.slice(first + 3).some(beginsAsNumber))) {
    throw new Refusal(
      "The rows have more numbers than a latitude, a longitude and a height. If " +
        "degrees and minutes stand apart, write each angle as one cell, as in 38°37'41.4\". " +
        `Otherwise add a header, or choose ${THE_ORDER}`,
    );
  }
  // With the longitude first, the rows within 90° of Greenwich would pass unnoticed.
  const beyondPole = (index) =>
    filledCells(rows, index)
      .map(sizeOf)
      .filter((size) => size > 90 && size <= 360).length;
  if (beyondPole(first) >= Math.max(2, rows.length / 4) && !beyondPole(first + 1)) {
    throw new Refusal(
      `Many latitudes exceed 90°, so the longitude may come first. Choose ${THE_ORDER}`,
    );
  }
  return [...(first ? ["name"] : []), ...AXES, "height"];
}

// Minutes or hemispheres in columns of their own would be passed over.
function refuseSplitAngles({ titles, rows }, columns) {
  const sample = rows.slice(0, LINES_SEARCHED);
  const width = Math.max(...sample.map((row) => row.cells.length));
  const sides = AXES.map((axis) => {
    const own = columns[axis].index,
      cells = filledCells(sample, own);
    if (most(cells, hasHemisphere)) return {};
    const others = axis === "longitude" ? [OTHER_WESTS] : [];
    const letter = whole([WORDS.forward[axis], WORDS.backward[axis], ...others].join("|"), "i");
    const lettered = [...Array(width).keys()].filter((index) =>
      most(filledCells(sample, index), (cell) => letter.test(cell)),
    );
    const minutes = whole(`((lat|lon)\\S* )?${WORDS.minutes}`).test(
      wordsOf(titles?.[own + 1] ?? ""),
    );
    const areWhole = most(cells, (cell) => /^[-+]?\d+$/.test(plain(cell)));
    return {
      hasLetters: lettered.length > 0,
      isSplit: lettered.includes(own + 1) || (minutes && areWhole),
    };
  });
  if (sides.some((side) => side.isSplit) || sides.every((side) => side.hasLetters)) {
    throw new Refusal(
      "Minutes or hemispheres are in columns of their own. Write each angle in one " +
        "cell, as in 38 37 41.4 N.",
    );
  }
}

function refuseUnclearUnits({ titles, rows, remarks }, columns) {
  for (const [role, column] of Object.entries(columns)) {
    if (!column?.isUnclear) continue;
    const unit = role === "height" ? "“height (m)” or “height (ft)”" : `“${role} (deg)”`;
    throw new Refusal(
      `The unit of ${excerpt(titles[column.index])} is not clear. If the values are ` +
        `in such a unit, title the column ${unit}.`,
    );
  }
  const above = remarks.join("\n"),
    { longitude, height } = columns;
  if (!longitude.hasUnit && longitude.sign > 0 && mentions(above, WORDS.otherAngles)) {
    throw new Refusal(
      "The text above the rows speaks of other angles than degrees north and east. " +
        "Say in a header what they are, as in “longitude (gon)”, “longitude (positive west)” or " +
        "“longitude (deg)”.",
    );
  }
  if (!height || height.hasUnit) return;
  const feet = whole(ANY_FEET);
  const isFeet = (cell) => /^\D{2,30}$/.test(cell) && feet.test(wordsOf(cell));
  const elsewhere =
    mentions([above, ...(titles ?? [])].join("\n"), ANY_FEET) ||
    rows.some((row) => row.cells.some(isFeet));
  if (elsewhere) {
    throw new Refusal(
      "The list speaks of feet, and its heights have no unit. In a header, title " +
        "them “height (m)”, “height (ft)” or “height (US ft)”.",
    );
  }
}

// A number without a direction is a depth, if the user has chosen depths.
const usualSign = (kind) => (GRID.isDepth && kind === "orthometric" ? -1 : 1);

function settleHeights(column, title, kind) {
  if (![null, kind].includes(statedKind(title))) {
    throw new Refusal(
      `${excerpt(title)} is not the kind of height that is chosen. Change the ` +
        "choice under “The given height is”, or the title.",
    );
  }
  const statesDirection =
    column.sign < 0 ||
    column.isSigned ||
    (mentions(title, WORDS.names.height) && !mentions(title, "z"));
  if (!statesDirection) column.sign = usualSign(kind);
}

// Returns the column of each role. `order` is the user's choice, or null.
function findColumns(list, order, kind) {
  dropRepeatedHeaders(list);
  takeTitles(list);
  if (!list.rows.length) throw new Refusal("The list has no rows with a position.");
  const { titles, rows } = list;
  const mayHaveOneName = order ? order[0] === "name" : !titles || isHeader(titles.slice(1, 3));
  if (list.separator === SPACES && mayHaveOneName) rows.forEach(joinName);
  const columns =
    titles && !order
      ? columnsByTitle(titles, kind)
      : columnsInOrder(list, order ?? guessOrder(list));
  refuseSplitAngles(list, columns);
  refuseUnclearUnits(list, columns);
  if (columns.height) settleHeights(columns.height, titles?.[columns.height.index] ?? "", kind);
  return columns;
}
