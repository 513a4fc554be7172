"""Jobs speak to the user through their logs, which reach us from a cluster too."""

from pathlib import Path

from geoidforge.pipeline.lock import WORK_FOLDER

_KINDS = ("notice", "failed", "error")


class Logs:
    """Follows the logs that are written from now on."""

    def __init__(self, outdir: Path) -> None:
        self._work = outdir / WORK_FOLDER
        self._before = self._times()
        self._seen: set[str] = set()

    def _times(self) -> dict[Path, int]:
        times = {}
        for path in self._work.glob("*/logs/*.log"):
            try:
                times[path] = path.stat().st_mtime_ns
            except FileNotFoundError:  # Its job is just starting again.
                continue
        return times

    def _lines(self) -> list[tuple[Path, str]]:
        lines = []
        for path, time in sorted(self._times().items(), key=lambda item: item[1]):
            if time != self._before.get(path):
                try:
                    text = path.read_text(encoding="utf-8", errors="replace")
                except FileNotFoundError:
                    continue
                lines += [(path, line) for line in text.split("\n")[:-1]]
        return lines

    def news(self, *kinds: str) -> list[tuple[str, str]]:
        """Return each (kind, message) once."""
        fresh = []
        for _, line in self._lines():
            kind, _, message = line.partition(": ")
            if kind in (kinds or _KINDS) and line not in self._seen:
                self._seen.add(line)
                fresh.append((kind, message))
        return fresh

    def crashes(self) -> list[Path]:
        return [path for path, line in self._lines() if line.startswith("Traceback")]
