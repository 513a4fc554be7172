// What a column's title says. This follows geoidforge's formats/tables/titles.py, and has its
// words from there. They are regular expressions for what `wordsOf` returns.

const WORDS = SPELLINGS.words;
// DD.MMSS, dd mm ss.s, deg min, DMS and the like
const MINUTES_IN_TITLE = `d+ ?mm ?(s+( s+)?|m+)|(d+|deg) (m+|min)( (s+|sec))?( [ms]+)?|${WORDS.sexagesimal}`;

function wordsOf(title) {
  const apart = title.replace(/([a-z])(?=[A-Z])|([A-Z])(?=[A-Z][a-z]{2})/g, "$1$2 ");
  const bare = apart.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss");
  return bare
    .replace(/[°º]/g, " deg ")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim();
}

const phrase = (pattern, start = "(?:^| )") => RegExp(`${start}(?:${pattern})(?= |$)`, "g");
const mentions = (text, pattern) => phrase(pattern).test(wordsOf(text));

// `role` is latitude, longitude or height. `names` are those with which the title may begin.
function readTitle(title, role, names = WORDS.names[role]) {
  let left = wordsOf(title);
  // Remove phrases from the words that are left, and tell whether there were any.
  function take(pattern, start) {
    const before = left;
    left = left.replace(phrase(pattern, start), "").trim();
    return left !== before;
  }
  take(String.raw`[a-z]{2,5} ?(\d\d|\d{4})|geodetic(?= l)|in(?= .)|${WORDS.filler}`);
  const hasName = take(names, "^");

  const isHeight = role === "height",
    factors = [];
  if (isHeight) take(`${WORDS.kinds.orthometric}|${WORDS.kinds.ellipsoid}|${WORDS.heightSystems}`);
  const hasMinutes = !isHeight && (take(MINUTES_IN_TITLE) || /[d°]['′]/.test(title));
  if (!isHeight && mentions(title, WORDS.german) && take("grad")) factors.push(1);
  for (const unit of isHeight ? SPELLINGS.lengths : SPELLINGS.angles) {
    if (take(unit.words)) factors.push(unit.size);
  }

  const isPositive = take(WORDS.positive) || title.includes("+"),
    isNegative = take(WORDS.negative);
  const isForward = take(WORDS.forward[role]);
  const isBackward =
    take(WORDS.backward[role]) || (isHeight && mentions(title, WORDS.backward.height));
  const isEitherWay = isForward || mentions(title, WORDS.eitherWay);
  const isReversed = isEitherWay !== isBackward && isBackward !== isNegative;

  const unknown = left.split(" ").filter(Boolean);
  const bracketed = wordsOf((title.match(/[([{].*?[)\]}]/g) ?? []).join(" ")).split(" ");
  return {
    hasName: hasName && unknown.every((word) => bracketed.includes(word)),
    hasUnit: factors.length > 0,
    hasMinutes,
    isUnclear:
      factors.includes(null) ||
      factors.length > 1 ||
      (!factors.length && unknown.some((word) => bracketed.includes(word))),
    factor: factors[0] ?? 1,
    sign: isReversed ? -1 : 1,
    isSigned: isPositive || isNegative,
  };
}

// Returns the columns of these names; those with an unclear unit only if there are no others.
function titled(titles, role, names) {
  const found = titles.flatMap((title, index) => {
    const said = title ? readTitle(title, role, names) : {};
    return said.hasName ? [{ index, ...said }] : [];
  });
  const clear = found.filter((column) => !column.isUnclear);
  return clear.length ? clear : found;
}

function axisColumns(titles, axis) {
  const named = titled(titles, axis, WORDS.names[axis]);
  return named.length ? named : titled(titles, axis, WORDS.gisNames[axis]);
}

const isHeader = (titles) => Object.keys(LIMITS).every((axis) => axisColumns(titles, axis).length);

// The kind of height, "ellipsoid" or "orthometric", that a title states in words.
function statedKind(title) {
  const kind = ["orthometric", "ellipsoid"].find((each) => mentions(title, WORDS.kinds[each]));
  return (
    kind ?? (mentions(title, `${WORDS.names.depth}|${WORDS.heightSystems}`) ? "orthometric" : null)
  );
}

// The letters h and H are only a custom.
function customaryKind(title) {
  if (!/^h(?![a-zö])/i.test(title)) return null;
  return title[0] === "h" ? "ellipsoid" : "orthometric";
}

// Of several columns of heights, those of the chosen kind count.
function heightColumns(titles, kind) {
  const { height, ellipsoid, orthometric, depth } = WORDS.names;
  const found = titled(titles, "height", [ellipsoid, orthometric, height, depth].join("|"));
  const ofKind = found.filter(
    ({ index }) => (statedKind(titles[index]) ?? customaryKind(titles[index])) === kind,
  );
  return ofKind.length ? ofKind : found;
}
