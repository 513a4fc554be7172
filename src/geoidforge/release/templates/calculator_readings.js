// Tell the user how the input was read.

const heightName = (kind) => HEIGHT_NAMES[kind].replace(/^./, (letter) => letter.toLowerCase());

function describePoint(point, kind) {
  const angles = AXES.map(
    (axis) =>
      `${axis} ${fixed(point[axis], 8).replace(/\.?0+$/, "")}° (${sexagesimal(point[axis], axis)})`,
  );
  const height =
    "height" in point ? [`${heightName(kind)} ${fixed(givenHeight(point, kind), 3)}\u00a0m`] : [];
  return `Read as ${[...angles, ...height].join(", ")}.`;
}

function describeColumns({ columns, titles }, kind) {
  const found = [...AXES, "height"]
    .filter((role) => columns[role])
    .map((role) => {
      const { index, factor, sign } = columns[role];
      const place = titles?.[index] ? excerpt(titles[index]) : `column ${index + 1}`;
      const converted =
        factor === 1 ? "" : `, converted to ${role === "height" ? "metres" : "degrees"}`;
      const direction = { latitude: "south", longitude: "west", height: "down" }[role];
      return `the ${role} from ${place}${converted}${sign < 0 ? `, positive ${direction}` : ""}`;
    });
  const sentences = [`Taking ${found.join("; ")}.`],
    title = titles?.[columns.height?.index] ?? "";
  if (columns.height) {
    sentences.push(`The height is taken as the ${heightName(kind)}.`);
    if (!statedKind(title) && ![null, kind].includes(customaryKind(title))) {
      sentences.push(`Check that: ${excerpt(title)} usually stands for the other kind.`);
    }
  } else if (titles) {
    sentences.push("To convert heights too, title their column “height”.");
  }
  return sentences.join(" ");
}

function summarise(points) {
  const lines = points.filter((point) => point.fault).map((point) => point.line);
  const rows = `${count(points.length)} row${points.length > 1 ? "s" : ""}`;
  const share = lines.length ? `${count(points.length - lines.length)} of ` : "";
  const sentences = [`Results for ${share}${rows}.`];
  if (lines.length) {
    const more = lines.length > 10 ? ` and ${count(lines.length - 10)} more` : "";
    const remarks = lines.length > 1 ? "remarks on lines" : "remark on line";
    sentences.push(`See the ${remarks} ${lines.slice(0, 10).join(", ")}${more}.`);
  }
  if (points.length > ROWS_SHOWN) {
    sentences.push(`The first ${count(ROWS_SHOWN)} are shown. Copy or save the table for all.`);
  }
  return sentences.join(" ");
}
