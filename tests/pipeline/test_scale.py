"""Bands as jobs, SLURM, and very high degrees."""

import os
import re

import numpy as np
import pytest
from support import COMMAND, ROOT, call, judge_module, outside, small_edition

import geoidforge as gf
from geoidforge.editions.configuration import Configuration
from geoidforge.grid.lattice import Lattice
from geoidforge.model.conventions import Conventions
from geoidforge.model.harmonics import Harmonics
from geoidforge.model.model import Model
from geoidforge.pipeline import resources
from geoidforge.pipeline.bands import GridJob
from geoidforge.pipeline.plan import Plan
from geoidforge.pipeline.work_files import grid_file
from geoidforge.wgs84.ellipsoid import WGS84


def test_a_grid_joined_from_bands_is_the_grid_of_one_job(egm96, tmp_path):
    settings = {"lattice": vars(Lattice.from_spacing(4)), "height": 0, "valid_area": None}
    job = GridJob(settings | {"frame": None, "height_system": None}, egm96, "geoid_height")
    bands = [tmp_path / f"{index}.f8" for index in range(3)]
    for index, path in enumerate(bands):
        job.write_band(path, index, 3)
    job.join_bands(tmp_path / "joined.f8", bands)
    job.write_whole(tmp_path / "whole.f8")
    joined, whole = (
        grid_file(tmp_path / name).block(slice(None)) for name in ("joined.f8", "whole.f8")
    )
    assert np.array_equal(joined, whole) and sum(path.stat().st_size > 0 for path in bands) > 1


def test_needs_grow_with_the_grid_and_stay_under_2_gb():
    never_for_a_model = {"read_grid", "check_formats", "fit", "standard_error"}
    jobs = [job for job in resources._COSTS if job not in never_for_a_model]

    def needs(spacing):
        wanted = {"editions": {"EGM2008": {"spacing": spacing}}}
        plan = Plan(Configuration.read([], wanted).edition("EGM2008"))
        return plan, [(resources.megabytes(k, plan), resources.minutes(k, plan)) for k in jobs]

    (coarse, least), (fine, most) = needs(2.5), needs(1)
    assert (coarse.band_count, fine.band_count) == (0, 4) and np.max(most) < 2000
    assert (np.sum(most, axis=0) > np.sum(least, axis=0)).all()


@pytest.mark.slow
def test_the_archive_built_through_slurm_is_the_local_one(undisturbed, tmp_path, program):
    for name in ("slurmctld", "slurmd", "munged", "unshare", "ip"):
        program(name)
    judge_module("snakemake_executor_plugin_slurm")
    outside(os.geteuid() == 0, "root, to start SLURM in a namespace")
    config = small_edition(tmp_path, nodes_per_job=40_000)
    done = call(
        *(ROOT / "tests" / "workflow" / "one_node_slurm.sh", tmp_path / "slurm", *COMMAND, "build"),
        *("--configfile", config, "--outdir", "cluster", "--profile", "slurm", "--"),
        *("--slurm-no-account", "--slurm-status-command", "squeue"),
        *("--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1),
        cwd=tmp_path,
        timeout=800,
    )
    assert done.returncode == 0 and "synthesizing band 1" in done.stderr, done.stderr
    assert len(re.findall("JobState=COMPLETED", (tmp_path / "slurm" / "jobs.log").read_text())) > 18
    assert (tmp_path / "cluster" / "SMALL.zip").read_bytes() == undisturbed[1]


@pytest.mark.slow
def test_a_model_of_degree_5540_meets_charm():
    pyharm, degree = judge_module("pyharm"), 5540
    n = np.arange(degree + 1.0)[:, None]
    # Kaula's rule, fading as a model's does whose sources lie below the poles' radius.
    size = 1e-5 / np.maximum(n, 1) ** 2 * (WGS84.axis_ratio**0.8) ** n * (n >= 2)
    c, s = np.tril(np.random.default_rng(5540).standard_normal((2, degree + 1, degree + 1)) * size)
    s[:, 0] = 0
    packed = np.triu_indices(degree + 1)
    theirs = pyharm.shc.Shc.from_arrays(degree, c.T[packed], s.T[packed], WGS84.gm, 6378137.0)
    c[2:21, 0] += WGS84.zonals(WGS84.gm, 6378137.0)[2:]
    model = Model(Harmonics(c, s), Conventions("M", WGS84.gm, 6378137.0))

    latitude = np.array([90, 89.99, 89, 78, 68, 65, 45, 0, -30, -67, -89.9, -90])
    longitude = np.linspace(0, 330, len(latitude))
    p, z = WGS84.meridian_position(latitude)
    points = pyharm.crd.PointSctr.from_arrays(
        np.arctan2(z, p), np.radians(longitude), np.hypot(p, z)
    )
    expected = pyharm.shs.point(points, theirs, degree) / WGS84.surface_gravity(latitude)
    assert np.abs(gf.synthesize_points(model, latitude, longitude) - expected).max() < 1e-6
    poles = gf.synthesize_grid(model, 1800).values[[0, -1], 3]
    assert poles == pytest.approx(expected[[0, -1]], abs=1e-6)
