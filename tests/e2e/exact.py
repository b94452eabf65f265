"""Orbits from SciPy, which shares no code with Larmor."""

import numpy as np
from scipy.integrate import solve_ivp


def orbit(fields, position, velocity, end_time, c=np.inf, **options):
    """`fields(t, x, y, z)` gives B and E. The state is the position and gamma v."""

    def rate(t, state):
        v = state[3:] / np.sqrt(1 + state[3:] @ state[3:] / c**2)
        B, E = fields(t, *state[:3])
        return np.concatenate([v, np.cross(v, B) + E])

    gamma = 1 / np.sqrt(1 - np.dot(velocity, velocity) / c**2)
    start = np.concatenate([position, gamma * np.asarray(velocity)])
    return solve_ivp(rate, (0, end_time), start, "DOP853", rtol=1e-13, atol=1e-14, **options)


# A bottle with a rocking field and a wave, in which nothing is symmetric.
ROCKING = """
[field]
B0 = 0, 0, 12
B1 = -x*z + sin(0.7*t), -y*z, z^2
E = 0.3*cos(2*z - 1.3*t), 0.2*x, -sin(z)
[ensemble]
position = 0.3, -0.2, 0.1
velocity = 0.5, 0.1, 0.6
[run]
end_time = 6
"""
ROCKING_START = [0.3, -0.2, 0.1], [0.5, 0.1, 0.6]


def rocking(t, x, y, z):
    B = [-x * z + np.sin(0.7 * t), -y * z, 12 + z * z]
    return B, [0.3 * np.cos(2 * z - 1.3 * t), 0.2 * x, -np.sin(z)]
