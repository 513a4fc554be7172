// The page: its form, its answers and its progress bar.

const element = (id) => document.getElementById(id);
const fileSize = (bytes) =>
  bytes >= 1e6 ? `${(bytes / 1e6).toFixed(1)} MB` : `${Math.ceil(bytes / 1e3)} kB`;

// A page that is opened from disk may not read the files beside it.
const host = location.protocol === "file:" ? null : new Host(showTransfer);
let source = host;
let question = 0; // An answer that comes after the input has changed is dropped.
let isListInUse = false;
let awaitsFile = false;
let listResult = null;

function showTransfer(state) {
  // Keyboard users must not lose their place when the button to cancel goes.
  if (!state && document.activeElement === element("cancel")) element("calculate").focus();
  const begins = state && element("transfer").hidden;
  element("transfer").hidden = !state;
  if (!state) return;
  if (begins) element("transfer").scrollIntoView({ block: "nearest" });
  const { name, done, total, reason } = state;
  Object.assign(element("progress"), { max: total, value: done });
  element("received").textContent =
    `${fileSize(done)} of ${fileSize(total)} from ${name}.` +
    (reason ? ` The whole file is fetched once, because ${reason}.` : "");
}

function show({ text = "", isError = false, reading = "", hasHeights = false }) {
  element("result").textContent = text;
  element("result").className = isError ? "bad" : "";
  element("reading").textContent = reading;
  element("accuracy").hidden = element("references").hidden = !hasHeights;
  element("results").hidden = !listResult;
  element("copied").textContent = "";
}

function forgetAnswer() {
  listResult = null;
  awaitsFile = false;
  show({});
  return ++question;
}

// Give each point its geoid height `n`, or a fault. Stops early once `isCurrent` says no.
async function lookUp(points, isCurrent) {
  for (const point of points) {
    if (!point.fault && !isInArea(point)) point.fault = `The point is outside ${GRID.areaInWords}.`;
  }
  const cells = points
    .filter((point) => !point.fault)
    .map((point) => ({ point, ...cellOf(point) }));
  if (!cells.length) return;
  let file;
  try {
    if (!source) throw new Refusal("Choose the grid file first.");
    file = await source.load(new Set(cells.flatMap(rowsNeeded)));
  } catch (error) {
    element("picker").hidden = false;
    awaitsFile ||= isCurrent();
    throw error;
  }
  let rested = performance.now();
  // From north to south, so that each row of text is split only once.
  for (const cell of cells.sort((a, b) => a.row - b.row)) {
    if (!isCurrent()) return;
    cell.point.n = interpolate(cell, (row, column) => file.node(row, column));
    if (Number.isNaN(cell.point.n)) {
      cell.point.fault = "The point is in a gap of the grid, which has no value there.";
    }
    if (performance.now() - rested > 200) {
      // Let the browser answer the user.
      await pause(0);
      rested = performance.now();
    }
  }
}

async function answerPoint(kind, isCurrent) {
  const point = readFields(
    ["latitude", "longitude", "height"].map((id) => element(id).value),
    kind,
  );
  await lookUp([point], isCurrent);
  if (!isCurrent()) return;
  const reading = describePoint(point, kind);
  if (point.fault) {
    show({ text: point.fault, isError: true, reading });
    return;
  }
  const lines = [`${N_NAME} = ${fixed(point.n, 3)} m`];
  if ("height" in point) {
    lines.push(`${HEIGHT_NAMES[OTHER_KIND[kind]]} = ${fixed(computedHeight(point, kind), 3)} m`);
  }
  show({ text: lines.join("\n"), reading, hasHeights: true });
}

async function answerList(kind, isCurrent) {
  const order = element("order").value;
  const list = readList(element("list").value, order ? order.split(" ") : null, kind),
    { points } = list;
  await lookUp(points, isCurrent);
  if (!isCurrent()) return;
  listResult = { ...list, columns: resultColumns(list, kind) };
  fillTable(element("table"), listResult.columns, points);
  const hasHeights = points.some((point) => !point.fault);
  show({
    text: summarise(points),
    isError: !hasHeights,
    reading: describeColumns(list, kind),
    hasHeights,
  });
}

async function calculate() {
  const asked = forgetAnswer(),
    isCurrent = () => asked === question;
  show({ text: "Reading the grid…" });
  try {
    await (isListInUse ? answerList : answerPoint)(element("kind").value, isCurrent);
  } catch (error) {
    if (isCurrent()) show({ text: error.message, isError: true });
    if (!(error instanceof Refusal)) throw error;
  }
  if (isCurrent()) element("answer").scrollIntoView({ block: "nearest" });
}

// Where both the fields and the list are filled, the one that was changed last counts.
function choosePart(changed) {
  const hasList = Boolean(element("list").value.trim()),
    hasPoint = Boolean(element("latitude").value.trim());
  if (element("one").contains(changed)) isListInUse = false;
  if (element("many").contains(changed)) isListInUse = true;
  if (hasList !== hasPoint || !hasList) isListInUse = hasList;
  element("calculate").textContent = isListInUse ? "Calculate the list" : "Calculate";
}

async function chooseFile(blob) {
  const chosen = new ChosenFile(blob),
    wasWaiting = awaitsFile || Boolean(host?.transfer);
  const asked = forgetAnswer();
  source = chosen;
  host?.cancel();
  try {
    await chosen.load([0, Math.floor(LAST_ROW / 2), LAST_ROW]);
    if (wasWaiting && asked === question) calculate();
  } catch (error) {
    if (source === chosen) source = host ?? chosen;
    if (asked !== question) return;
    awaitsFile = wasWaiting;
    show({ text: error.message, isError: true });
  }
}

element("picker").hidden = Boolean(host);
element("file").addEventListener(
  "change",
  ({ target }) => target.files[0] && chooseFile(target.files[0]),
);
element("form").addEventListener("input", ({ target }) => {
  if (target === element("file")) return;
  forgetAnswer();
  choosePart(target);
});
element("form").addEventListener("submit", (event) => {
  event.preventDefault();
  // Enter in one of the fields asks for that point.
  choosePart(element("one").contains(document.activeElement) ? document.activeElement : null);
  calculate();
});
element("list").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  choosePart(event.target);
  calculate();
});
element("latitude").addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text");
  if (/[\r\n]/.test(text.trim())) {
    // A field would run the rows together.
    event.preventDefault();
    element("list").value = text;
    element("list").focus();
    element("list").dispatchEvent(new Event("input", { bubbles: true }));
  } else if (isWholePosition(text.trim())) {
    element("latitude").value = element("longitude").value = ""; // It replaces the former position.
  }
});
element("cancel").addEventListener("click", () => host.cancel());
element("save").addEventListener("click", () => saveTable(listResult));
element("copy").addEventListener("click", async () => {
  const isCopied = await copyTable(listResult);
  element("copied").textContent = isCopied
    ? "Copied."
    : "The browser does not allow it. Save the table.";
});
