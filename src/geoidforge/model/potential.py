"""The disturbing potential T = Σ T_n at some points, with the sums that quantities.py needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from geoidforge.model.model import Model
from geoidforge.support.arrays import Floats

Weight = Callable[["Potential", Any], Floats]


class Potential(ABC):
    """r and θ are geocentric, and units are SI. At a pole, limits are along the given meridian."""

    def __init__(self, model: Model, latitude: Floats, longitude: Floats, height: Floats | float):
        self.model, self.latitude, self.longitude, self.height = model, latitude, longitude, height
        self.p, self.z = model.normal_field.meridian_position(latitude, height)
        self.r, self.theta = np.hypot(self.p, self.z), np.arctan2(self.p, self.z)
        self.alpha = np.radians(latitude) - (np.pi / 2 - self.theta)

    @cached_property
    def gamma(self) -> Floats:
        return self.model.normal_field.gravity_at(self.p, self.z)

    def _gamma_slope(self, elevation: Floats) -> Floats:
        step = self.p + 1j * np.cos(elevation), self.z + 1j * np.sin(elevation)
        return self.model.normal_field.gravity_at(*step).imag  # a complex step of 1 m

    @property
    def gamma_r(self) -> Floats:
        return self._gamma_slope(np.pi / 2 - self.theta)

    @property
    def gamma_h(self) -> Floats:
        return self._gamma_slope(np.radians(self.latitude))

    def weighted(self, weight: Weight) -> Floats:
        """Σ weight(self, n) T_n. The weight is linear in n, and the same in both hemispheres."""
        constant = weight(self, 0)
        return constant * self.sum() + (weight(self, 1) - constant) * self.sum(0)

    @abstractmethod
    def geoid(self) -> Floats:
        """N, which does not depend on the height."""

    @abstractmethod
    def sum(self, *shifts: int) -> Floats:
        """Σ (n + shift)(n + shift)... T_n."""

    @abstractmethod
    def southward(self) -> Floats:
        """T_θ."""

    @abstractmethod
    def eastward(self) -> Floats:
        """T_λ / sin θ."""

    @abstractmethod
    def north_north(self) -> Floats:
        """r T_r + T_θθ."""

    @abstractmethod
    def east_east(self) -> Floats:
        """r T_r + cot θ T_θ + T_λλ / sin² θ."""
