const MARGIN = 8; // nodes on each side of a cell: a farther one moves the spline by under 1 µm
const SLACK = 1e-6; // degrees
const element = (id) => document.getElementById(id);
const modulo = (a, b) => ((a % b) + b) % b;
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

// A source is an entry of GRID.files, with the whole file as `blob` once that is at hand.
let source = location.protocol === "file:" ? null : { ...GRID.files[0] };

async function readBytes(from, start, end) {
  if (!from.blob) {
    const response = await fetch(from.link, { headers: { Range: `bytes=${start}-${end - 1}` } })
      .catch(() => ({ statusText: "no answer" }));
    if (!response.ok) {
      element("picker").hidden = false;
      throw Error(`${from.name} cannot be fetched: ${response.statusText || response.status}.`);
    }
    if (response.status === 206) {
      const bytes = new Uint8Array(await response.arrayBuffer());
      if (bytes.length !== end - start) throw Error(`${from.name} is cut short or damaged.`);
      return bytes;
    }
    from.blob = new Blob([await response.arrayBuffer()]); // The host ignores ranges.
  }
  if (from.blob.size !== from.size) throw Error(`That is not this release's ${from.name}.`);
  return new Uint8Array(await from.blob.slice(start, end).arrayBuffer());
}

// Another model's grid can have the same size.
async function requireOurs(from) {
  if (from.isOurs) return;
  const { start, bytes } = from.probe;
  const found = await readBytes(from, start, start + bytes.length);
  from.isOurs = bytes.every((byte, i) => byte === found[i]);
  if (!from.isOurs) throw Error(`That is not this release's ${from.name}.`);
}

// Returns a function of row and column for the rows from top to bottom.
async function readRows(from, top, bottom) {
  await requireOurs(from);
  if (from.lines) {
    const offset = (row) => from.lines.slice(0, row + 2).reduce((a, b) => a + b);
    const text = new TextDecoder().decode(await readBytes(from, offset(top), offset(bottom + 1)));
    const rows = text.split("\n").map((line) => line.split(" "));
    return (row, column) => Number(rows[row - top][column]);
  }
  const offset = (row) => 40 + 4 * GRID.columns * (GRID.rows - 1 - row); // south row first
  const view = new DataView((await readBytes(from, offset(bottom), offset(top - 1))).buffer);
  return (row, column) => view.getFloat32(offset(row) - offset(bottom) + 4 * column);
}

// The interpolating cubic B-spline with not-a-knot ends, at a position counted in nodes.
function spline(y, position) {
  const n = y.length, c = new Array(n + 2), ratio = new Array(n + 2);
  c[2] = (8 * y[1] - y[0] - y[2]) / 6;
  c[n - 1] = (8 * y[n - 2] - y[n - 1] - y[n - 3]) / 6;
  ratio[2] = 0;
  for (let i = 3; i < n - 1; i++) {
    ratio[i] = 1 / (4 - ratio[i - 1]);
    c[i] = (6 * y[i - 1] - c[i - 1]) * ratio[i];
  }
  for (let i = n - 2; i > 2; i--) c[i] -= ratio[i] * c[i + 1];
  for (const i of [1, 0]) c[i] = 6 * y[i] - 4 * c[i + 1] - c[i + 2];
  for (const i of [n, n + 1]) c[i] = 6 * y[i - 2] - 4 * c[i - 1] - c[i - 2];
  const cube = (x) => Math.max(x, 0) ** 3;
  return c.reduce((sum, value, i) => {
    const distance = Math.abs(i - 1 - position);
    return sum + (value * (cube(2 - distance) - 4 * cube(1 - distance))) / 6;
  }, 0);
}

// At a position counted in nodes from the north-west corner.
async function bilinear(y, x) {
  const row = Math.min(Math.max(Math.floor(y), 0), GRID.rows - 2);
  const column = Math.min(Math.max(Math.floor(x), 0), GRID.columns - 2);
  const node = await readRows(source, row, row + 1);
  let height = 0;
  for (const [i, j] of [[0, 0], [0, 1], [1, 0], [1, 1]]) {
    const weight = (i ? y - row : 1 - (y - row)) * (j ? x - column : 1 - (x - column));
    const value = node(row + i, column + j);
    if (value !== Math.fround(-88.8888)) height += weight * value;
    else if (weight > 1e-9) throw Error("The point is in a gap of the grid, which has no value there.");
  }
  return height;
}

async function geoidHeight(latitude, longitude) {
  const [north, south, west, east] = GRID.area;
  const eastOf = (limit) => modulo(longitude - limit + SLACK, 360) - SLACK;
  if (latitude > north + SLACK || latitude < south - SLACK || eastOf(west) > east - west + SLACK) {
    throw Error(
      `The point is outside latitudes ${south} to ${north} and longitudes ${west} to ${east}.`);
  }
  if (!source) throw Error("Choose the grid file first.");
  const last = GRID.rows - 1, period = GRID.columns - 1;
  const y = ((GRID.north - latitude) / (GRID.north - GRID.south)) * last;
  const x = (eastOf(GRID.west) / (GRID.east - GRID.west)) * period;
  if (GRID.method === "bilinear") return bilinear(y, x);
  // The grid goes on across the antimeridian and, half a turn away, across the poles.
  const wraps = GRID.east - GRID.west > 360 - SLACK, overPole = wraps && period % 2 === 0;
  const around = (at) => range(Math.floor(at) - MARGIN, Math.floor(at) + MARGIN + 1);
  const rows = around(y).filter((i) =>
    (i >= 0 || (overPole && GRID.north === 90)) && (i <= last || (overPole && GRID.south === -90)));
  const columns = around(x).filter((j) => wraps || (j >= 0 && j <= period));
  const places = rows.map((i) => modulo(i, 2 * last))
    .map((i) => (i > last ? [2 * last - i, period / 2] : [i, 0]));
  const stored = places.map(([row]) => row);
  const node = await readRows(source, Math.min(...stored), Math.max(...stored));
  const along = places.map(([row, turn]) =>
    spline(columns.map((j) => node(row, wraps ? modulo(j + turn, period) : j)), x - columns[0]));
  const height = spline(along, y - rows[0]);
  if (!Number.isFinite(height)) throw Error(`${source.name} is damaged.`);
  return height;
}

const typed = (id) => element(id).value.trim().replaceAll("−", "-").replaceAll(",", ".");

function angle(id, letters, limit) {
  const number = String.raw`(\d+\.?\d*|\.\d+)`, gap = String.raw`[\s°º:'′’"″”]`;
  const parts = RegExp(
    `^([-+${letters}]?)\\s*${number}(?:${gap}+${number})?(?:${gap}+${number})?${gap}*([${letters}]?)$`,
  ).exec(typed(id).toUpperCase());
  const numbers = parts ? parts.slice(2, 5).filter(Boolean) : [];
  if (!parts || (parts[1] && parts[5]) || numbers.slice(1).some((part) => part >= 60)
      || numbers.slice(0, -1).some((part) => part.includes("."))) {
    throw Error(`Give the ${id} in degrees, or in degrees, minutes and seconds.`);
  }
  const degrees = numbers.reduce((sum, part, i) => sum + part / 60 ** i, 0);
  if (degrees > limit) throw Error(`The ${id} must lie within -${limit} to ${limit}.`);
  return ["-", letters[1]].includes(parts[1] || parts[5]) ? -degrees : degrees;
}

const metres = (value) => `${value.toFixed(3).replace("-0.000", "0.000")} m`;

async function answer() {
  const point = [angle("latitude", "NS", 90), angle("longitude", "EW", 360)];
  const height = typed("height");
  if (!/^([-+]?(\d+\.?\d*|\.\d+))?$/.test(height) || /^\W?[1-9]\d{0,2},\d{3}$/.test(element("height").value.trim())) {
    throw Error("Give the height as a plain number of metres, such as 1234.5.");
  }
  const n = await geoidHeight(...point);
  const lines = [`Geoid height N = ${metres(n)}`];
  if (height) {
    lines.push(element("kind").value === "ellipsoid"
      ? `Orthometric height H = ${metres(Number(height) - n)}`
      : `Ellipsoid height h = ${metres(Number(height) + n)}`);
  }
  return lines.join("\n");
}

let asked = 0; // An answer that comes after the input has changed is dropped.
function show(text, isError = false) {
  element("result").textContent = text;
  element("result").className = isError ? "bad" : "";
}

element("picker").hidden = Boolean(source);
element("form").addEventListener("input", () => { asked++; show(""); });
element("file").addEventListener("change", (event) => {
  const blob = event.target.files[0];
  source = blob && { ...(GRID.files.find((file) => file.size === blob.size) ?? GRID.files[0]), blob };
  if (source) requireOurs(source).catch((error) => show(error.message, true));
});
element("form").addEventListener("submit", (event) => {
  event.preventDefault();
  const question = ++asked;
  show("Reading the grid…");
  answer().then(
    (text) => question === asked && show(text),
    (error) => question === asked && show(error.message, true),
  );
});
