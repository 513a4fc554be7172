"""Download an edition's files into the cache."""

from geoidforge.editions.configuration import Edition
from geoidforge.editions.download import fetch
from geoidforge.pipeline.job import JobSettings, json_file, run_job


def main(settings: JobSettings) -> None:
    fetch(Edition.from_json(settings["edition"]))


if __name__ == "__main__":
    run_job(main, settings=json_file)
