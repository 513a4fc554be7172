// Geoid heights between the nodes, as `geoidforge geoid --grid` gives them.

const MARGIN = 9; // nodes on each side of a cell. A node's pull on the spline fades to 7e-6 there.
const GAP_REACH = 6; // With a gap within so many nodes of a cell, the bilinear formula is used.
const LAST_ROW = GRID.rows - 1,
  LAST_COLUMN = GRID.columns - 1;
// A grid may go on across the antimeridian and, half a turn away, across the poles.
const WRAPS = Math.abs(GRID.east - GRID.west - 360) < GRID.tolerance;
const CROSSES_NORTH_POLE = WRAPS && LAST_COLUMN % 2 === 0 && GRID.north === 90;
const CROSSES_SOUTH_POLE = WRAPS && LAST_COLUMN % 2 === 0 && GRID.south === -90;

const modulo = (a, b) => ((a % b) + b) % b;
const clamp = (value, lowest, highest) => Math.min(Math.max(value, lowest), highest);
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const eastOf = (limit, longitude) =>
  modulo(longitude - limit + GRID.tolerance, 360) - GRID.tolerance;

function isInArea({ latitude, longitude }) {
  const [north, south, west, east] = GRID.area;
  return (
    latitude <= north + GRID.tolerance &&
    latitude >= south - GRID.tolerance &&
    eastOf(west, longitude) <= east - west + GRID.tolerance
  );
}

// Returns the point's cell, and its place in it from the north-west corner, from 0 to 1.
function cellOf({ latitude, longitude }) {
  const y = clamp((GRID.north - latitude) / (GRID.north - GRID.south), 0, 1) * LAST_ROW;
  const x = clamp(eastOf(GRID.west, longitude) / (GRID.east - GRID.west), 0, 1) * LAST_COLUMN;
  const row = Math.min(Math.floor(y), LAST_ROW - 1),
    column = Math.min(Math.floor(x), LAST_COLUMN - 1);
  return { row, column, down: y - row, across: x - column };
}

// Beyond a pole, these rows are below 0 or above LAST_ROW.
function rowsAround(row) {
  const rows = range(row - MARGIN, row + 1 + MARGIN);
  if (CROSSES_NORTH_POLE && CROSSES_SOUTH_POLE) return rows;
  // Past one pole there are only as many rows as the grid has.
  const first = CROSSES_NORTH_POLE ? -LAST_ROW : 0;
  const last = CROSSES_SOUTH_POLE ? 2 * LAST_ROW : LAST_ROW;
  return rows.filter((i) => i >= first && i <= last);
}

const columnsAround = (column) =>
  range(column - MARGIN, column + 1 + MARGIN).filter((j) => WRAPS || (j >= 0 && j <= LAST_COLUMN));

// Returns the grid's own row for one that may be past a pole, and by how many columns it turns.
function storedRow(row) {
  const folded = modulo(row, 2 * LAST_ROW);
  return folded > LAST_ROW ? [2 * LAST_ROW - folded, LAST_COLUMN / 2] : [folded, 0];
}

function rowsNeeded({ row }) {
  return GRID.method === "bilinear" ? [row, row + 1] : rowsAround(row).map((i) => storedRow(i)[0]);
}

// Returns n + 2 coefficients of the cubic B-spline through n values, with not-a-knot ends.
function splineCoefficients(y) {
  const n = y.length,
    c = [0, ...y, 0];
  if (n > 2) {
    c[2] = (8 * y[1] - y[0] - y[2]) / 6;
    c[n - 1] = (8 * y[n - 2] - y[n - 1] - y[n - 3]) / 6;
    // Solve c[i - 1] + 4 c[i] + c[i + 1] = 6 y[i - 1] for those between.
    const ratio = new Array(n).fill(0);
    for (let i = 3; i < n - 1; i++) {
      ratio[i] = 1 / (4 - ratio[i - 1]);
      c[i] = (6 * y[i - 1] - c[i - 1]) * ratio[i];
    }
    for (let i = n - 2; i > 2; i--) c[i] -= ratio[i] * c[i + 1];
    const isParabola = n === 3,
      shift = c[2] - y[1];
    c[1] = isParabola ? y[0] + shift : 6 * y[1] - 4 * c[2] - c[3];
    c[n] = isParabola ? y[2] + shift : 6 * y[n - 2] - 4 * c[n - 1] - c[n - 2];
  }
  c[0] = 6 * y[0] - 4 * c[1] - c[2];
  c[n + 1] = 6 * y[n - 1] - 4 * c[n] - c[n - 1];
  return c;
}

// The spline through some values, at `t` of the way from values[first] to the next.
function spline(values, first, t) {
  const c = splineCoefficients(values),
    s = 1 - t;
  const weights = [
    s ** 3 / 6,
    2 / 3 - t * t * (1 - t / 2),
    2 / 3 - s * s * (1 - s / 2),
    t ** 3 / 6,
  ];
  return weights.reduce((sum, weight, k) => sum + weight * c[first + k], 0);
}

// A gap does no harm to a point on the far edge of its cell.
function bilinear({ row, column, down, across }, node) {
  let height = 0;
  for (const [i, j] of [
    [0, 0],
    [0, 1],
    [1, 0],
    [1, 1],
  ]) {
    const weights = [i ? down : 1 - down, j ? across : 1 - across],
      value = node(row + i, column + j);
    if (!Number.isNaN(value) || Math.min(...weights) >= 1e-9)
      height += weights[0] * weights[1] * value;
  }
  return height;
}

function nearestValue(nodes, row, column) {
  let nearest = Infinity,
    found = NaN;
  nodes.forEach((values, i) =>
    values.forEach((value, j) => {
      const distance = (i - row) ** 2 + (j - column) ** 2;
      if (distance < nearest && !Number.isNaN(value)) [nearest, found] = [distance, value];
    }),
  );
  return found;
}

// Returns NaN in a gap. `node(row, column)` gives a node's value, or NaN.
function interpolate(cell, node) {
  if (GRID.method === "bilinear") return bilinear(cell, node);
  const rows = rowsAround(cell.row),
    columns = columnsAround(cell.column);
  const top = cell.row - rows[0],
    left = cell.column - columns[0];
  let nodes = rows
    .map(storedRow)
    .map(([row, turn]) =>
      columns.map((column) => node(row, WRAPS ? modulo(column + turn, LAST_COLUMN) : column)),
    );
  if (nodes.some((values) => values.includes(NaN))) {
    const near = (items, first) =>
      items.slice(Math.max(first - GAP_REACH, 0), first + GAP_REACH + 2);
    if (near(nodes, top).some((values) => near(values, left).includes(NaN)))
      return bilinear(cell, node);
    nodes = nodes.map((values, i, all) =>
      values.map((value, j) => (Number.isNaN(value) ? nearestValue(all, i, j) : value)),
    );
  }
  return spline(
    nodes.map((values) => spline(values, left, cell.across)),
    top,
    cell.down,
  );
}
