// Fetch rows of the grid from the page's own host, whatever that does with requests for ranges.

const MOST_REQUESTS = 16; // for one list
const MOST_TRIES = 3;
const PATIENCE = 30; // seconds without a byte
const RETRY_PAUSE = 300; // milliseconds

const NO_ANSWER = "the host does not answer";

const pause = (milliseconds) =>
  new Promise((resolve) => {
    setTimeout(resolve, milliseconds);
  });

// `remedy` is what may help: "again", "whole" for a download without ranges, "ranges" to go back to
// those, or "other file".
class HostFault extends Refusal {
  constructor(cause, remedy = null) {
    super(cause);
    this.remedy = remedy;
  }
}

class Host {
  // `report` is given the state of the transfer, and null at its end.
  constructor(report) {
    this.report = report;
    this.files = GRID.files.map((entry) => new GridFile(entry));
    this.file = this.files[0];
    this.transfer = null;
  }

  // There is one transfer at a time. A new question joins it, and replaces the rows that it is for.
  async load(rows) {
    this.wanted = rows;
    if (!this.file.lacks(rows)) return this.file;
    this.transfer ??= this.fetchWanted().finally(() => {
      this.transfer = null;
      this.report(null);
    });
    await this.transfer;
    return this.file;
  }

  cancel() {
    this.cancellation?.abort(new HostFault("the download was cancelled"));
  }

  async fetchWanted() {
    this.cancellation = new AbortController();
    this.reason = ""; // for a download of the whole file
    this.suspectsCompression = false;
    let tries = 0,
      asksForRanges = true,
      firstMessage = null;
    while (this.file.lacks(this.wanted)) {
      try {
        await (asksForRanges ? this.fetchRanges() : this.fetchWhole());
      } catch (fault) {
        if (!(fault instanceof HostFault)) throw fault;
        if (!this.file.lacks(this.wanted)) return; // What came before the fault is enough.
        const message = `The grid cannot be fetched: ${fault.message} (${this.file.name}).`;
        const other = this.files[this.files.indexOf(this.file) + 1];
        if (fault.remedy === "again" && ++tries < MOST_TRIES) {
          await pause(RETRY_PAUSE);
        } else if (fault.remedy === "whole" && asksForRanges) {
          // If a host compresses its answer to a range, the browser reports no answer at all.
          this.suspectsCompression = fault.message === NO_ANSWER && ++tries === 1;
          this.reason =
            fault.message === NO_ANSWER ? "the host sends no parts of files" : fault.message;
          asksForRanges = false;
        } else if (fault.remedy === "ranges") {
          [this.suspectsCompression, this.reason, asksForRanges] = [false, "", true];
        } else if (fault.remedy === "other file" && other) {
          // Some hosts serve no unknown types.
          firstMessage ??= message;
          this.file = other;
        } else {
          if (fault.remedy === "other file") this.file = this.files[0];
          const cause = fault.remedy === "other file" ? (firstMessage ?? message) : message;
          throw new Refusal(`${cause} Calculate again, or choose a copy at the top of the page.`);
        }
      }
    }
  }

  fetchWhole() {
    this.progress = { done: 0, total: this.file.size };
    return this.fetchBytes(null);
  }

  async fetchRanges() {
    const rows = this.wanted,
      ranges = this.file.rangesFor(rows, MOST_REQUESTS);
    this.progress = {
      done: 0,
      total: ranges.reduce((sum, { start, end }) => sum + end - start, 0),
    };
    for (const part of ranges) {
      if (rows !== this.wanted || !this.file.lacks(rows)) return;
      await this.fetchBytes(part);
    }
  }

  // Fetch a range, or with null the whole file.
  async fetchBytes(part) {
    const request = new AbortController(),
      cancelled = this.cancellation.signal;
    if (cancelled.aborted) throw cancelled.reason;
    const cancel = () => request.abort(cancelled.reason);
    cancelled.addEventListener("abort", cancel);
    let timer,
      isWhole = !part,
      hasAnswered = false;
    const stillAlive = () => {
      clearTimeout(timer);
      const silence = new HostFault(`the host sent nothing for ${PATIENCE} seconds`);
      timer = setTimeout(() => request.abort(silence), PATIENCE * 1000);
      this.report({ ...this.progress, name: this.file.name, reason: this.reason });
    };
    try {
      stillAlive();
      const headers = part ? { Range: `bytes=${part.start}-${part.end - 1}` } : {};
      const response = await fetch(this.file.link, {
        headers,
        signal: request.signal,
        cache: "no-store",
      });
      hasAnswered = true;
      this.checkAnswer(response, part);
      isWhole = response.status === 200;
      if (isWhole) {
        this.reason ||= "the host sends no parts of files";
        this.progress = { done: 0, total: this.file.size };
      }
      await this.receive(response, isWhole ? { start: 0, end: this.file.size } : part, stillAlive);
    } catch (error) {
      if (request.signal.aborted) throw request.signal.reason;
      if (error instanceof HostFault) throw error;
      if (error instanceof WrongFile) {
        throw isWhole
          ? new HostFault("the host's file is not this release's, or it is damaged")
          : new HostFault("the host sent other bytes than were asked for", "whole");
      }
      if (!hasAnswered) throw new HostFault(NO_ANSWER, part ? "whole" : "again");
      // A whole file would start over, so that is left to the user.
      throw new HostFault("the download broke off", isWhole ? null : "again");
    } finally {
      clearTimeout(timer);
      cancelled.removeEventListener("abort", cancel);
      request.abort(); // Stop whatever the host is still sending.
    }
  }

  checkAnswer({ status, headers }, part) {
    if (status === 416) throw new HostFault("the host refuses ranges", "whole");
    if (status !== 200 && !(part && status === 206)) {
      const isPassing = status >= 500 || status === 429;
      throw new HostFault(
        `the host answered with status ${status}`,
        isPassing ? "again" : "other file",
      );
    }
    const isCompressed = (headers.get("Content-Encoding") ?? "identity") !== "identity";
    if (status === 206 && isCompressed) throw new HostFault("the host compresses ranges", "whole");
    if (this.suspectsCompression && !isCompressed) throw new HostFault(NO_ANSWER, "ranges");

    // A host need not state these. The rows' checksums decide in any case.
    const [, sent, total] = /(\d+-\d+)\/(\d+)?/.exec(headers.get("Content-Range")) ?? [];
    const size = status === 206 ? total : !isCompressed && headers.get("Content-Length");
    if (Number(size) !== this.file.size && /html/.test(headers.get("Content-Type"))) {
      throw new HostFault("the host sent a web page in its place", "other file");
    }
    if (part && status === 200 && Number(size) === part.end - part.start) {
      throw new HostFault("the host sends ranges as if they were whole files", "whole");
    }
    if (size && Number(size) !== this.file.size) {
      throw new HostFault("the host's file is not this release's, for its size differs");
    }
    if (status === 206 && sent && sent !== `${part.start}-${part.end - 1}`) {
      throw new HostFault("the host sent the wrong range", "whole");
    }
  }

  async receive(response, { start, end }, stillAlive) {
    const reader = response.body.getReader(),
      keep = this.file.receiver(start);
    for (let position = start; position < end;) {
      stillAlive();
      const { done, value } = await reader.read();
      if (done) throw Error("The answer ended early.");
      keep(value);
      position += value.length;
      this.progress.done += value.length;
    }
  }
}
