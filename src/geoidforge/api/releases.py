"""Evaluating, estimating and releasing a model."""

from pathlib import Path
from typing import Any

from geoidforge.api.arguments import PathLike, as_keys, as_path, of_type
from geoidforge.editions.configuration import Configuration
from geoidforge.editions.evaluation_keys import Evaluation
from geoidforge.editions.observations import ObservationSettings
from geoidforge.editions.settings import EditionSettings
from geoidforge.errors import InputError
from geoidforge.formats.models.model_formats import write_model
from geoidforge.model.model import Model
from geoidforge.pipeline.builds import BuildRequest, build_editions, is_archive, rebuild
from geoidforge.pipeline.runner import refuse_windows, where_to_run
from geoidforge.support.inputs import operation
from geoidforge.support.parallel import using_cores


@operation()
def evaluate_model(
    model: Model,
    folder: PathLike,
    *,
    against: Model | None = None,
    extend_with: Model | None = None,
    **keys: Any,
) -> dict[str, Any]:
    """Assess a model's accuracy (NGA.SIG.0025 5.5), as `geoidforge evaluate` does.

    Parameters
    ----------
    model
        From `read_model` or `Model.from_arrays`.
    folder
        The folder for the page index.html, with its plots and tables.
    against
        Another model to compare it with.
    extend_with
        A model that supplies the degrees above `model`'s, in comparisons with ground data.
    **keys
        Keys of an edition's `evaluation`, such as `levelling="marks.csv"`, `gravity`, `orbits` and
        `normal_heights`. Its limits, such as `max_levelling_sd`, are for releases only.

    Returns
    -------
    dict
        What accuracy.json holds, in metres, mGal and m/s².

    Examples
    --------
    >>> found = gf.evaluate_model(gf.read_model("EGM96"), "accuracy")
    >>> round(found["commission_m"], 2)
    0.36
    """
    from geoidforge.release.evaluation_folder import write_evaluation

    wanted = as_keys(Evaluation, keys, "evaluate_model")
    if wanted.max_levelling_sd or wanted.max_gravity_sd or wanted.require_accuracy:
        raise InputError("limits gate a release. Give them to build_release, under evaluation.")
    for name, each in (("model", model), ("against", against), ("extend_with", extend_with)):
        if each is not None or name == "model":
            of_type(each, Model, name)
    return write_evaluation(model, against, extend_with, wanted, as_path(folder, "folder"))


@operation()
def estimate_model(path: PathLike, **keys: Any) -> Model:
    """Estimate a model from observations (TR 8350.2-A, chapter 5), as `geoidforge estimate` does.

    Parameters
    ----------
    path
        The coefficient file to write. The solution's summary and covariance go beside it.
    **keys
        Keys of an edition's `observations`, such as `orbits=[...]`, `anomalies` and `degree`; and
        `max_degree`, `tide_system`, `normal_field`, `gm` in m³/s² and `radius` in metres.

    Returns
    -------
    Model
        The estimate, with its formal sigmas.

    Examples
    --------
    >>> with open("lumped.csv", "w") as file:
    ...     print("name,term,degree,order,factor,value,sigma\\nA,C,2,2,1,2.4e-6,1e-12", file=file)
    >>> c, s = gf.estimate_model("MINE.txt", lumped="lumped.csv", degree=2, kaula=True).to_arrays()
    >>> print(f"{c[2, 2]:.1e}")
    2.4e-06
    """
    from geoidforge.release.estimates import estimate_to

    own = {"max_degree", "tide_system", "normal_field", "gm", "radius"}
    observed = as_keys(
        ObservationSettings, {k: keys[k] for k in keys if k not in own}, "estimate_model"
    )
    stated = {key: keys[key] for key in keys if key in own} | {"observations": observed.stated()}
    return estimate_to(
        as_path(path, "path"), as_keys(EditionSettings, stated, "estimate_model")
    ).model


@operation()
def build_release(
    model: Model | PathLike,
    outdir: PathLike = "outputs",
    *,
    name: str | None = None,
    configfile: PathLike | None = None,
    cores: int | None = None,
    **keys: Any,
) -> Path:
    """Build, validate and archive a release after NGA.SIG.0025, as `geoidforge build` does.

    Progress goes to standard error. A check that fails raises `CheckFailedError`.

    Parameters
    ----------
    model
        An edition's name, a coefficient file, a geoid grid's file, an archive to rebuild, or a
        model, whose files are first written to OUTDIR/.inputs.
    outdir
        The folder that receives the release's folder, its archive, and its configuration.
    name
        The name of a file's release; by default its model's name, or a grid's file name.
    configfile
        A configuration with your own editions.
    cores
        The largest number of cores to use; all by default.
    **keys
        Keys of an edition, such as `spacing` in minutes, `bounds` in degrees and `producer`.

    Returns
    -------
    Path
        The verified archive. The folder of the same name has the files, and the report index.html.

    Examples
    --------
    >>> model = gf.read_model("EGM96", max_degree=8)
    >>> gf.build_release(model, name="TINY", grid_formats=[], charts={"draw": False}).name
    'TINY.zip'
    """
    refuse_windows()
    outdir = as_path(outdir, "outdir")
    files = [as_path(configfile, "configfile")] if configfile else []
    options = as_keys(EditionSettings, keys, "build_release")
    if isinstance(model, Model):
        written = write_model(model, "sig", outdir / ".inputs")
        if written[1:] and not (options.correction or options.terrain):
            options = as_keys(EditionSettings, keys | {"correction": written[1]}, "build_release")
        model = written[0]
    with using_cores(cores):
        request = BuildRequest(
            [str(as_path(model, "model"))], options, name, outdir, where_to_run(None, cores)
        )
        if is_archive(request.models[0]):
            return rebuild(request).archive
        return build_editions(request, Configuration.read(files))[0].archive
