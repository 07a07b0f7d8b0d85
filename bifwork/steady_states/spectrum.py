"""Eigenvalues of flows, and multipliers of maps and of cycles, in terms that hold for all three."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bifwork.arrays import Complexes, Flags, Floats, Ints


class Spectrum(NamedTuple):
    """Both arrays have the shape (..., modes). NaN stands for what is not known.

    For an eigenvalue the growth is its real part, and the angle its imaginary part. For a multiplier they are its
    modulus less one, and its argument. So a mode is unstable where its growth is positive; and where that is zero,
    the angle is 0 at a fold, pi at a flip, and otherwise the frequency of a Hopf or Neimark-Sacker point.
    """

    growth: Floats
    angle: Floats

    @classmethod
    def of_multipliers(cls, multipliers: Complexes) -> Spectrum:
        return cls(np.hypot(multipliers.real, multipliers.imag) - 1, np.angle(multipliers))

    @classmethod
    def of_rates(cls, eigenvalues: Complexes, is_map: bool) -> Spectrum:
        """From the Jacobian of `System.rates`, which for a map is that of one step less the identity."""
        return cls.of_multipliers(eigenvalues + 1) if is_map else cls(eigenvalues.real, eigenvalues.imag)

    @property
    def from_flip(self) -> Floats:
        """The distance of each multiplier from -1."""
        return abs((1 + self.growth) * np.exp(1j * self.angle) + 1)


def count_unstable(growth: Floats, margin: float = 0.0) -> Ints:
    """In each row, the modes that grow by more than `margin`; -1 where one is not known."""
    return np.where(np.isnan(growth).any(axis=-1), -1, (growth > margin).sum(axis=-1))


def is_stable(growth: Floats, margin: float = 0.0) -> Flags:
    return (growth < -margin).all(axis=-1)
