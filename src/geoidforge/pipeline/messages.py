"""Messages from a build's processes. Each writes its own file, which also works on a cluster."""

import json
import logging
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from geoidforge.pipeline.lock import MESSAGE_FOLDER, WORK_VARIABLE


def post(kind: str, text: str) -> None:
    if work := os.environ.get(WORK_VARIABLE):
        path = Path(work, MESSAGE_FOLDER, f"{socket.gethostname()}-{os.getpid()}.jsonl")
        with suppress(OSError), path.open("a") as out:  # The disk may be full.
            out.write(json.dumps([time.time(), kind, text]) + "\n")


class Inbox:
    def __init__(self, work: Path) -> None:
        self._folder, self._seen = work / MESSAGE_FOLDER, set[tuple[str, str]]()

    def news(self) -> list[tuple[str, str]]:
        """Return the kind and text of each message once, in the order of their posting."""
        lines = [
            line for path in self._folder.glob("*") for line in path.read_text().split("\n")[:-1]
        ]
        messages = dict.fromkeys((kind, text) for _, kind, text in sorted(map(json.loads, lines)))
        fresh = [message for message in messages if message not in self._seen]
        self._seen.update(fresh)
        return fresh


class SnakemakeEvents(logging.Handler):
    """Posts what Snakemake's log records carry as data."""

    def emit(self, record: logging.LogRecord) -> None:
        data = vars(record)
        match data.get("event"):
            case "run_info":
                post("steps", str(data["stats"]["total"] - data["stats"].get("all", 0)))
            case "job_info" if data["rule_msg"]:
                post("step", data["rule_msg"])
            case "job_error":
                post(
                    "stopped",
                    f"a job stopped unexpectedly. Its log is {Path(data['log'][0]).absolute()}.",
                )
            case "error":
                post("stopped", f"Snakemake stopped: {' '.join(record.getMessage().split())[:300]}")
