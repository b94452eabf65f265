"""Writes inputs/lens.csv, as a magnet code would: the field of a coil of radius 5 cm and 100 ampere
turns, from Biot and Savart's law, on a grid that is finer where the field is strong."""

import sys

import numpy as np

RADIUS, CURRENT, MU0 = 0.05, 100, 1.25663706127e-6

r, z = np.meshgrid(np.linspace(0, 0.02, 6), 0.4 * np.sinh(np.linspace(-3, 3, 61)) / np.sinh(3))
r, z = r.reshape(-1, 1), z.reshape(-1, 1)
cosine = np.cos(np.linspace(0, 2 * np.pi, 64, endpoint=False))
weight = MU0 * CURRENT * RADIUS / 2 / (RADIUS**2 + r**2 + z**2 - 2 * RADIUS * r * cosine) ** 1.5
Br, Bz = np.mean(weight * z * cosine, 1) * (r[:, 0] > 0), np.mean(weight * (RADIUS - r * cosine), 1)
header = "r (m),z (m),Br (T),Bz (T)"
np.savetxt(
    sys.argv[1], np.column_stack([r, z, Br + 0.0, Bz]), "%.8g", ",", header=header, comments=""
)
