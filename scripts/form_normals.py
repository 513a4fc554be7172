"""Form the normal equations of one data set."""

from pathlib import Path

from geoidforge.estimation.combination import form_normals
from geoidforge.estimation.files import save_normals
from geoidforge.estimation.unknowns import Unknowns
from geoidforge.model.conventions import Conventions
from geoidforge.pipeline.job import JobSettings, json_file, run_job


def main(settings: JobSettings, output: Path) -> None:
    unknowns = Unknowns(settings["degree"], Conventions.from_text(settings["conventions"]))
    kind, path = settings["kind"], Path(settings["file"])
    save_normals(form_normals(unknowns, kind, path, settings["model_error"]), output)


if __name__ == "__main__":
    run_job(main, settings=json_file, output=Path)
