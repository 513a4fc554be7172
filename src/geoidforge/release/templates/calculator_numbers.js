// Angles and heights as people type them. This follows geoidforge's formats/text/angles.py, and
// one table of spellings tests both.

// A fault of the input or of the grid's host, with a message for the user.
class Refusal extends Error {}

const excerpt = (text) => `“${text.length > 40 ? `${text.slice(0, 40)}…` : text}”`;
const whole = (pattern, flags = "") => RegExp(`^(?:${pattern})$`, flags);
const count = (number) => number.toLocaleString("en");

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?$/;
const GAP = whole(SPELLINGS.gap, "i"); // an empty cell, NaN, #N/A and the like
const HEIGHT_WITH_UNIT = whole(SPELLINGS.heightWithUnit, "i");
const SEXAGESIMAL = (() => {
  const part = String.raw`(\d+(?:\.\d*)?)`;
  const seconds = `(?: *m *${part} *s|(?: *[':-] *| +)${part} *(?:"|'')?| *['m])?`;
  const minutes = `(?:(?: *(?:deg|[°:dD-]) *| +)${part}${seconds}| *(?:°|deg))?`;
  return whole(`([NSEWnsew]?) *([-+]?)${part}${minutes} *([NSEWnsew]?)`);
})();
const [SURVEY_FOOT, FOOT] = ["usft", "ft"].map((name) =>
  SPELLINGS.lengths.find((u) => u.name === name),
);
const HEMISPHERES = { latitude: "NS", longitude: "EW" };
const LIMITS = { latitude: 90, longitude: 360 };

// Replace typographic signs, and the decimal comma, by those of a plain keyboard.
const plain = (text) =>
  text.replace(/[^\w.+-]/g, (sign) => SPELLINGS.plainSigns[sign] ?? sign).trim();

// Returns NaN for anything but one finite number.
function plainNumber(text) {
  const value = NUMBER.test(text) ? Number(text.replace(/d/i, "e")) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

// Returns degrees, or else the reason why the text is no angle.
function angleOrFault(text, axis) {
  const written = plain(text).replaceAll("\t", " ");
  // 38d30 is 38° 30′, not Fortran's 38e30.
  if (!/d/i.test(written) && !Number.isNaN(plainNumber(written))) return plainNumber(written);
  const match = SEXAGESIMAL.exec(written);
  if (!match && /^[^']*[°d:][ \d.]+("|'')\D*$/.test(written)) {
    return "has seconds but no minutes. Minutes are written as in 38°30'.";
  }
  if (!match || (match[1] && match[7])) return `is not a ${axis}.`;
  const letter = (match[1] || match[7]).toUpperCase(),
    sign = match[2];
  const parts = match.slice(3, 7).filter(Boolean);
  if (parts.length > 1 && !letter && !/[°:dD]/.test(written)) {
    return `is not a ${axis}. Degrees and minutes need a degree sign or a hemisphere.`;
  }
  if (!HEMISPHERES[axis].includes(letter)) {
    return `is not a ${axis}. Are latitude and longitude swapped?`;
  }
  if (letter && sign === "-") return "has both a minus sign and a hemisphere.";
  if (
    parts.slice(0, -1).some((part) => part.includes(".")) ||
    parts.slice(1).some((part) => Number(part) >= 60)
  ) {
    return "is not degrees with minutes and seconds below 60.";
  }
  const degrees = parts.reduce((sum, part, place) => sum + Number(part) / 60 ** place, 0);
  return sign === "-" || letter === "S" || letter === "W" ? -degrees : degrees;
}

const isAngleOf = (text, axis) => typeof angleOrFault(text, axis) === "number";
const isAngle = (text) => isAngleOf(text, "latitude") || isAngleOf(text, "longitude");
const hasHemisphere = (text) => /^[NSEW]|[NSEW]$/i.test(text);

function parseAngle(text, axis) {
  if (GAP.test(text)) throw new Refusal(`The ${axis} is missing.`);
  const degrees = angleOrFault(text, axis);
  if (typeof degrees === "string") throw new Refusal(`${excerpt(text)} ${degrees}`);
  return degrees;
}

function requireOnEarth(point) {
  for (const [axis, limit] of Object.entries(LIMITS)) {
    if (Math.abs(point[axis]) <= limit) continue;
    let hint = "";
    if (Math.abs(point[axis]) > 1000)
      hint = " Give degrees: the page reads no projected positions.";
    else if (Math.abs(point.longitude) <= 90) hint = " Are latitude and longitude swapped?";
    throw new Refusal(`The ${axis} ${point[axis]} is outside -${limit} to ${limit}.${hint}`);
  }
}

// A number that may have separators of thousands: 1,234.5, 1.234,5 and 1 234,5 have one reading.
function groupedNumber(text) {
  const hasBothSigns = /^(,+\.|\.+,)$/.test(text.replace(/[^,.]/g, ""));
  const pattern = hasBothSigns
    ? /^([-+]?[1-9]\d?\d?(?:\.\d{3})+)(\.\d*)$/
    : /^([-+]?[1-9]\d?\d?(?:[ ']\d{3})+)(\.\d*)?$/;
  const grouped = pattern.exec(plain(text));
  return plainNumber(grouped ? grouped[1].replace(/[ '.]/g, "") + (grouped[2] ?? "") : plain(text));
}

// Returns metres upward. `factor` and `sign` are those of a number that states no unit.
function parseHeight(text, { factor, sign }, usesDecimalCommas) {
  // 1,234 may be a thousand times 1.234. Only the user's own decimal sign is taken as one.
  const [decimal, other] = usesDecimalCommas ? ",." : ".,";
  if (RegExp(String.raw`^[-+−]?[1-9]\d?\d?[${other}]\d{3}(?![\d.,])`).test(text)) {
    throw new Refusal(
      `The height ${excerpt(text)} can be read in two ways. Write it as ` +
        `${text.replace(other, "")} or as ${text.replace(other, decimal)}.`,
    );
  }
  const stated = HEIGHT_WITH_UNIT.exec(text)?.groups;
  const value = groupedNumber(stated ? stated.number : text);
  if (Number.isNaN(value)) throw new Refusal(`${excerpt(text)} is not a number for the height.`);
  if (!stated) return value * factor * sign;
  const foot = stated.usft || factor === SURVEY_FOOT.size ? SURVEY_FOOT : FOOT;
  const metres = value * (stated.m ? 1 : foot.size);
  if (!stated.side) return metres * sign;
  return stated.side.toLowerCase() === "below" ? -Math.abs(metres) : metres;
}

// Never -0.000.
const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");

function sexagesimal(degrees, axis) {
  const units = Math.round(Math.abs(degrees) * 3600e3); // thousandths of a second
  const minutes = String(Math.floor(units / 60e3) % 60).padStart(2, "0");
  const seconds = fixed((units % 60e3) / 1e3, 3).padStart(6, "0");
  const letter = HEMISPHERES[axis][degrees < 0 ? 1 : 0];
  return [`${Math.floor(units / 3600e3)}°`, `${minutes}′`, `${seconds}″`, letter].join("\u00a0");
}
