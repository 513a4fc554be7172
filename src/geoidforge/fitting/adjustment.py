"""From the marks' residuals to a corrector surface: its method, covariance and blunders."""

from dataclasses import dataclass

import numpy as np

from geoidforge.editions.fit_keys import FitOptions
from geoidforge.errors import InputError, notice
from geoidforge.fitting.blunders import RESOLUTION, blunder_limit, blunders_after, slopes, suspects
from geoidforge.fitting.collocation import Covariance, bias, plane_through
from geoidforge.fitting.corrector import Corrector
from geoidforge.fitting.likelihood import Limits, estimate_covariance
from geoidforge.fitting.patches import Patch, divide
from geoidforge.fitting.sites import Flags, Sites
from geoidforge.support.arrays import Floats

FEWEST_FOR_PLANE, FEWEST_FOR_COVARIANCE = 4, 20  # sites
_MOST_IN_ONE_SOLUTION, _MOST_IN_ONE_SAMPLE, _MOST_SAMPLES = 1500, 800, 12
_LARGEST_SIGMA = 100.0  # metres
_MOST_ESTIMATES, _MOST_ROUNDS = 6, 10


@dataclass(frozen=True)
class Adjustment:
    """The arrays have a value for each mark, in metres."""

    sites: Sites
    method: str  # collocation, plane or bias
    corrector: Corrector
    patches: int
    limits: Limits  # within which the covariance was sought
    blunder_limit: float | None  # in sigmas; None if no blunders were looked for
    are_blunders: Flags
    errors: Floats  # leave-one-out: each residual less its prediction from the other sites
    sigmas: Floats  # of the leave-one-out errors
    block_side: float | None  # km
    block_errors: Floats  # as `errors`, but predicted from the other blocks; NaN if none


def require_spread(sites: Sites, label: str, among: Flags | None = None) -> None:
    among = np.ones(len(sites), bool) if among is None else among
    if among.sum() < 2:
        raise InputError(
            f"the marks of {label} are all at one place, so a fit could not be checked. "
            "Add marks elsewhere."
        )
    if among.sum() >= FEWEST_FOR_PLANE and sites.are_on_a_line(among):
        but = "" if among.all() else ", but for blunders,"
        raise InputError(
            f"the marks of {label}{but} are all on one line, so the tilt across it is unknown. "
            "Add marks on either side of it."
        )


def _method(count: int, options: FitOptions) -> str:
    if count >= FEWEST_FOR_COVARIANCE or options.signal == 0:
        is_collocation = options.signal != 0
    else:
        is_collocation = bool(options.signal and options.correlation_length)
    if is_collocation:
        return "collocation"
    method = "plane" if count >= FEWEST_FOR_PLANE else "bias"
    if options.signal != 0:
        notice(
            f"marks at {count} places are too few to estimate a covariance, which takes "
            f"{FEWEST_FOR_COVARIANCE}, so only a {method} is fitted, and its standard error is "
            "rough. For collocation, state both --signal and --correlation-length."
        )
    return method


def _limits(sites: Sites, method: str, options: FitOptions) -> Limits:
    sigmas = RESOLUTION, _LARGEST_SIGMA
    if method != "collocation":
        noise = options.noise if options.signal == 0 else None
        return {"signal": (0, 0), "length": (1, 1), "noise": (noise, noise) if noise else sigmas}
    # A shorter signal cannot be told from noise, nor a longer one from the plane.
    free = {"signal": sigmas, "length": (sites.spacing / 2, sites.extent), "noise": sigmas}
    stated = options.signal, options.correlation_length, options.noise
    return {
        name: limits if value is None else (value, value)
        for (name, limits), value in zip(free.items(), stated, strict=True)
    }


def _representative(patches: list[Patch]) -> list[Patch]:
    """Return a few patches, evenly spread over the marks."""
    passed = np.cumsum([len(patch.within) for patch in patches])
    count = min(_MOST_SAMPLES, -(-passed[-1] // 250))
    chosen = np.searchsorted(passed, passed[-1] * (np.arange(count) + 0.5) / count)
    return [patches[index] for index in np.unique(chosen)]


class _Problem:
    def __init__(self, sites: Sites, residuals: Floats, limits: Limits) -> None:
        self.sites, self.residuals, self.limits = sites, residuals, limits
        self.trend = plane_through(sites.places) if len(sites) >= FEWEST_FOR_PLANE else bias
        self.terms = self.trend(sites.places[:1]).shape[1]
        self.patches = divide(sites.latitude, sites.longitude, _MOST_IN_ONE_SOLUTION)
        sampled = self.patches
        if _MOST_IN_ONE_SAMPLE < len(sites) <= _MOST_IN_ONE_SOLUTION:
            sampled = divide(sites.latitude, sites.longitude, _MOST_IN_ONE_SAMPLE)
        self._sampled = _representative(sampled)

    def covariance(self, are_out: Flags) -> Covariance:
        values = self.sites.means(self.residuals, ~are_out)
        used = [patch.members[np.isfinite(values[patch.members])] for patch in self._sampled]
        samples = [(self.sites.places[each], values[each]) for each in used]
        return estimate_covariance(samples, self.trend, self.limits)

    def corrector(self, are_out: Flags, covariance: Covariance) -> Corrector:
        sites, values = self.sites, self.sites.means(self.residuals, ~are_out)
        return Corrector(
            sites.latitude, sites.longitude, values, self.patches, covariance, self.trend
        )

    def errors(self, corrector: Corrector) -> tuple[Floats, Floats]:
        predicted, sigmas = corrector.without_each()
        return self.residuals - predicted[self.sites.of_mark], sigmas[self.sites.of_mark]

    def leaves_enough(self, are_out: Flags) -> bool:
        """Tell whether most sites remain, and enough of them to test the others against."""
        left = int(np.count_nonzero(self.sites.counts(~are_out)))
        return left > max(self.terms + 1, len(self.sites) / 2) or left == len(self.sites)

    def _first_suspects(self) -> Flags:
        are_out = suspects(self.sites, self.residuals, self.trend)
        if not self.leaves_enough(are_out):
            are_out[:] = False
        if len(self.sites) < FEWEST_FOR_COVARIANCE and not are_out.any():
            # Too few marks for a robust scatter: leave out the worst, to test it against the rest.
            errors, sigmas = self.errors(self.corrector(are_out, self.covariance(are_out)))
            are_out[np.argmax(np.abs(errors / sigmas))] = True
        return are_out if self.leaves_enough(are_out) else np.zeros_like(are_out)

    def find_blunders(self, limit: float) -> tuple[Flags, Covariance]:
        """Judge the marks and estimate the covariance in turn, until neither changes."""
        are_out = self._first_suspects()
        covariance, are_cleared = self.covariance(are_out), np.zeros_like(are_out)
        for _ in range(_MOST_ESTIMATES):
            before = are_out
            are_out, are_cleared = self._settled(are_out, are_cleared, covariance, limit)
            if np.array_equal(before, are_out):
                break
            earlier, covariance = covariance, self.covariance(are_out)
            if covariance == earlier:
                break
        return are_out, covariance

    def _settled(
        self, are_out: Flags, are_cleared: Flags, covariance: Covariance, limit: float
    ) -> tuple[Flags, Flags]:
        """Iterate the blunder test with a fixed covariance. Cleared marks are never blunders."""
        seen = {are_out.tobytes()}
        for _ in range(_MOST_ROUNDS):
            errors, sigmas = self.errors(self.corrector(are_out, covariance))
            judged = blunders_after(self.sites, errors, sigmas, are_out, limit)
            are_cleared = are_cleared | slopes(self.sites, errors, sigmas, judged & are_out, limit)
            judged &= ~are_cleared
            if judged.tobytes() in seen or not self.leaves_enough(judged):
                break
            seen.add(judged.tobytes())
            are_out = judged
        return are_out, are_cleared


def adjust(sites: Sites, residuals: Floats, options: FitOptions, label: str) -> Adjustment:
    """`residuals` has h − H less the base for each mark. `label` names the marks' files."""
    require_spread(sites, label)
    method = _method(len(sites), options)
    problem = _Problem(sites, residuals, _limits(sites, method, options))
    limit, are_out = None, np.zeros(len(residuals), bool)
    if options.keep_blunders:
        covariance = problem.covariance(are_out)
    else:
        limit = blunder_limit(len(sites), problem.terms)
        are_out, covariance = problem.find_blunders(limit)
    are_used = sites.counts(~are_out) > 0
    require_spread(sites, label, are_used)
    corrector = problem.corrector(are_out, covariance)
    errors, sigmas = problem.errors(corrector)
    side, block_errors = None, np.full(len(residuals), np.nan)
    if blocks := sites.blocks(are_used):
        side, numbers = blocks
        block_errors = residuals - corrector.without_groups(numbers)[sites.of_mark]
        block_errors[are_out] = np.nan
    return Adjustment(
        sites=sites,
        method=method,
        corrector=corrector,
        patches=sum(bool(patch.within.size) for patch in problem.patches),
        limits=problem.limits,
        blunder_limit=limit,
        are_blunders=are_out,
        errors=errors,
        sigmas=sigmas,
        block_side=side,
        block_errors=block_errors,
    )
