// Split pasted text into rows and cells.

const SPACES = " ";
const SEPARATORS = ["\t", ";", "|", ",", SPACES];
const LINES_SEARCHED = 50; // for the header and the separator
const LINES_OF_A_CELL = 10;

const QUOTED_OR_PLAIN = String.raw`"[^"]*"(?!\S)|\S+`;
const LETTER_LAST = RegExp(`${SPELLINGS.spacedAngle}|${QUOTED_OR_PLAIN}`, "g");
const LETTER_FIRST = RegExp(`${SPELLINGS.letterFirstAngle}|${QUOTED_OR_PLAIN}`, "g");
// In a header, a unit in brackets belongs to the word before it.
const SPACED_TITLE = /"[^"]*"(?!\S)|[^\s([]+(?:\s*[([][^)\]]*[)\]])?/g;

const unquoted = (word) => word.replace(/^"(.*)"$/s, "$1");

// #N/A is a gap, and #12 before a position is the name of a point.
function isComment(text) {
  const words = text.trim().split(/[\s,;|]+/);
  const isName = /^#\w+$/.test(words[0]) && words.length > 2 && words.slice(1, 3).every(isAngle);
  return /^[#%]/.test(words[0]) && !GAP.test(words[0]) && !isName;
}

// An angle such as 38° 37′ 41″ N stays whole, and so does a height with its unit.
function splitAtSpaces(text) {
  const line = text.replace(/,(?=\s|$)/g, " ");
  const letterLeads = /(^\s*|[^\d\s°º'′’"″”]\s+)[NS]\s*\d.*\s[EW]\s*\d/.test(line);
  const cells = [];
  for (const word of line.match(letterLeads ? LETTER_FIRST : LETTER_LAST) ?? []) {
    const joined = `${cells.at(-1)} ${word}`;
    if (cells.length > 2 && HEIGHT_WITH_UNIT.test(joined)) cells[cells.length - 1] = joined;
    else cells.push(unquoted(word));
  }
  // "12 m below sea level" is one height too.
  const side = cells.findIndex(
    (_, i) => i > 2 && /^(above|below) sea level$/i.test(cells.slice(i, i + 3).join(" ")),
  );
  if (side > 0) cells.splice(side - 1, 4, cells.slice(side - 1, side + 3).join(" "));
  return cells;
}

// Quotes count only around a whole cell, for " is also the sign of seconds.
function splitCells(text, separator) {
  if (separator === SPACES) return splitAtSpaces(text);
  const cell = RegExp(`(?: *"((?:[^"]|"")*)" *|([^${separator}]*))[${separator}]`, "gy");
  return [...(text + separator).matchAll(cell)].map(([, quoted, bare]) =>
    (quoted?.replaceAll('""', '"') ?? bare).trim(),
  );
}

function splitTitles(text, separator) {
  // A header may be a comment. Or # is itself the title of the points' numbers.
  const line = text.replace(/^ *[#%]+ *(?=[^\s,;|])/, "");
  return separator === SPACES
    ? (line.match(SPACED_TITLE) ?? []).map(unquoted)
    : splitCells(line, separator);
}

const hasPosition = (cells) =>
  cells.some((cell, i) => i > 0 && isAngle(cell) && isAngle(cells[i - 1]));

// Returns the separator with which most lines have two angles side by side, if any has.
function findSeparator(texts) {
  const votes = new Map(SEPARATORS.map((separator) => [separator, 0]));
  for (const text of texts.slice(0, LINES_SEARCHED)) {
    // Web maps write 38,628155, -90,220845 in some languages.
    const commasAreDecimal = /\d,\d\S*, .*\d,\d/.test(text) && !/\d\.\d/.test(text);
    const found = SEPARATORS.find(
      (separator) =>
        !(separator === "," && commasAreDecimal) && hasPosition(splitCells(text, separator)),
    );
    if (found) votes.set(found, votes.get(found) + 1);
  }
  const most = Math.max(...votes.values());
  return most ? SEPARATORS.find((separator) => votes.get(separator) === most) : null;
}

// A spreadsheet puts a cell with line breaks in quotes. A stray quote must not swallow the next
// rows, so lines are joined only if no more than one of them has a position.
function joinQuotedLines(lines, separator) {
  if (separator === SPACES) return lines;
  const opens = RegExp(`(^|[${separator}])"([^"]|"")*$`);
  const isOpen = (text) =>
    opens.test(text) && splitCells(text, separator).some((cell) => /^"([^"]|"")*$/.test(cell));
  const joined = [];
  for (let first = 0; first < lines.length; first++) {
    const texts = [lines[first].text];
    while (
      isOpen(texts.join(" ")) &&
      texts.length < LINES_OF_A_CELL &&
      lines[first + texts.length]
    ) {
      texts.push(lines[first + texts.length].text);
    }
    const isOneRow =
      texts.length > 1 &&
      !isOpen(texts.join(" ")) &&
      texts.filter((text) => hasPosition(splitCells(text, separator))).length <= 1;
    joined.push({ line: lines[first].line, text: isOneRow ? texts.join(" ") : texts[0] });
    if (isOneRow) first += texts.length - 1;
  }
  return joined;
}

// Returns the separator, the header's titles if there is one, the rows with their line numbers,
// and the other text, which may speak of units.
function splitList(text) {
  const lines = text
    .split(/\r\n?|\n/)
    .map((each, index) => ({ line: index + 1, text: each }))
    .filter((each) => /[^\s,;|]/.test(each.text));
  let separator = findSeparator(lines.map((each) => each.text).filter((each) => !isComment(each)));
  let titles = null,
    start = 0;
  for (const [index, each] of lines.slice(0, LINES_SEARCHED).entries()) {
    if (separator && !isComment(each.text) && hasPosition(splitCells(each.text, separator))) break;
    // The header may have been typed above pasted rows, with another separator.
    const own = [separator ?? "\t", ...SEPARATORS].find((s) => isHeader(splitTitles(each.text, s)));
    if (!own) continue;
    [titles, start] = [splitTitles(each.text, own), index + 1];
    separator ??= own;
    break;
  }
  separator ??= SEPARATORS.find((each) => lines[0]?.text.includes(each)) ?? SPACES;

  const rows = [],
    remarks = lines.slice(0, Math.max(start - 1, 0)).map((each) => each.text);
  for (const each of joinQuotedLines(lines.slice(start), separator)) {
    if (isComment(each.text)) remarks.push(each.text);
    else rows.push({ ...each, cells: splitCells(each.text, separator) });
  }
  return { separator, titles, rows, remarks };
}
