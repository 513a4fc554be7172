"""Marks with known errors, and collocation as the textbooks write it."""

import numpy as np

from geoidforge.fitting.collocation import Covariance

COVARIANCE = Covariance(signal=0.06, length=35.0, noise=0.012)


def distances(first, second):
    """Chords in km between rows of latitude and longitude, by the haversine formula."""
    (phi, lam), (phi2, lam2) = np.radians(first).T[:, :, None], np.radians(second).T
    across = np.cos(phi) * np.cos(phi2) * np.sin((lam2 - lam) / 2) ** 2
    return 2 * 6371 * np.sqrt(np.sin((phi2 - phi) / 2) ** 2 + across)


def covariances(first, second):
    return COVARIANCE.signal**2 * np.exp(-distances(first, second) / COVARIANCE.length)


def simulate(count, seed=0, corners=((45, 5), (48, 9))):
    """Return rows of latitude and longitude, the true surface there, and it with noise."""
    random = np.random.default_rng(seed)
    points = random.uniform(*corners, (count, 2))
    signal = np.linalg.cholesky(covariances(points, points)) @ random.normal(size=count)
    truth = signal + 0.5 + 0.1 * (points[:, 0] - points[:, 0].mean())
    return points, truth, random.normal(truth, COVARIANCE.noise)


def ordinary_kriging(points, values, at):
    """Return the predictions and their variances, for an unknown mean."""
    matrix = covariances(points, points) + COVARIANCE.noise**2 * np.eye(len(points))
    known, ones = covariances(points, at), np.ones(len(points))
    simple, for_mean = np.linalg.solve(matrix, known), np.linalg.solve(matrix, ones)
    lacking = 1 - ones @ simple
    predicted = values @ simple + lacking * (for_mean @ values) / for_mean.sum()
    explained = (known * simple).sum(axis=0) - lacking**2 / for_mean.sum()
    return predicted, COVARIANCE.signal**2 - explained


def write_marks(path, *columns, titles="lat,lon,N"):
    np.savetxt(path, np.column_stack(columns), "%.7f", ",", header=titles, comments="")
    return path


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
