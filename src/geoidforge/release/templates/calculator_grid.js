// The rows of a grid file. The page has a checksum of each row and takes none that differs, so a
// damaged file or another release's cannot give a wrong height.

const NO_DATA = Math.fround(-88.8888); // in GTX
const TEXT_ROWS_KEPT = 64;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

// Browsers offer their own checksums only over HTTPS.
function crc32(bytes) {
  let value = -1;
  for (let i = 0; i < bytes.length; i++)
    value = CRC_TABLE[(value ^ bytes[i]) & 255] ^ (value >>> 8);
  return ~value >>> 0;
}

class WrongFile extends Refusal {}

// A record is a row as the file has it. Text begins in the north, and GTX in the south.
class GridFile {
  constructor(entry) {
    // one of GRID.files
    Object.assign(this, entry);
    this.starts = [entry.headerSize];
    for (const length of entry.lengths) this.starts.push(this.starts.at(-1) + length);
    this.records = new Map();
    this.textRows = new Map();
  }

  recordOf(row) {
    return this.isText ? row : GRID.rows - 1 - row;
  }

  node(row, gridColumn) {
    const column = WRAPS ? modulo(gridColumn - this.firstColumn, LAST_COLUMN) : gridColumn;
    const record = this.records.get(this.recordOf(row));
    if (!this.isText) {
      const value = record.getFloat32(4 * column);
      return value === NO_DATA ? NaN : value;
    }
    if (!this.textRows.has(row)) {
      if (this.textRows.size === TEXT_ROWS_KEPT)
        this.textRows.delete(this.textRows.keys().next().value);
      this.textRows.set(row, new TextDecoder().decode(record).split(" "));
    }
    return Number(this.textRows.get(row)[column]);
  }

  // Returns the ranges of bytes that hold the rows not yet at hand. The nearest ranges are joined
  // until there are `limit` of them, but never across what is at hand, so nothing is read twice.
  rangesFor(rows, limit) {
    const missing = [...rows]
      .map((row) => this.recordOf(row))
      .filter((record) => !this.records.has(record))
      .sort((a, b) => a - b);
    const breaks = range(1, missing.length - 1)
      .map((at) => ({ at, between: range(missing[at - 1] + 1, missing[at] - 1) }))
      .filter(({ between }) => between.length)
      .sort((a, b) => b.between.length - a.between.length)
      .filter(
        ({ between }, rank) => rank < limit - 1 || between.some((each) => this.records.has(each)),
      );
    const firsts = missing.length ? [0, ...breaks.map(({ at }) => at).sort((a, b) => a - b)] : [];
    return firsts.map((first, i) => ({
      start: this.starts[missing[first]],
      end: this.starts[missing[(firsts[i + 1] ?? missing.length) - 1] + 1],
    }));
  }

  lacks(rows) {
    return [...rows].some((row) => !this.records.has(this.recordOf(row)));
  }

  wrongFile() {
    return new WrongFile(`That is not this release's ${this.name}, or it is damaged.`);
  }

  // Returns a function that takes the file's bytes from `start` on, piece by piece, and keeps
  // each record once it is whole and right.
  receiver(start) {
    let record = this.starts.findIndex((each) => each >= start),
      position = start,
      bytes = null;
    return (piece) => {
      const end = position + piece.length;
      if (end > this.size) throw this.wrongFile();
      while (record < GRID.rows && this.starts[record] < end) {
        const first = this.starts[record],
          next = this.starts[record + 1];
        bytes ??= new Uint8Array(next - first);
        bytes.set(
          piece.subarray(Math.max(first - position, 0), next - position),
          Math.max(position - first, 0),
        );
        if (next > end) break;
        if (crc32(bytes) !== this.checksums[record]) throw this.wrongFile();
        this.records.set(record++, new DataView(bytes.buffer));
        bytes = null;
      }
      position = end;
    };
  }
}

// A file that the user has chosen. Like a Host, it has `load(rows)`, which returns the GridFile.
class ChosenFile {
  constructor(blob) {
    this.blob = blob;
    this.file = new GridFile(GRID.files.find((entry) => entry.size === blob.size) ?? GRID.files[0]);
  }

  async load(rows) {
    if (this.blob.size !== this.file.size) throw this.file.wrongFile();
    for (const { start, end } of this.file.rangesFor(rows, 64)) {
      const bytes = await this.blob
        .slice(start, end)
        .arrayBuffer()
        .catch(() => {
          throw new Refusal(`${this.blob.name} cannot be read any more. Choose it again.`);
        });
      this.file.receiver(start)(new Uint8Array(bytes));
    }
    return this.file;
  }
}
