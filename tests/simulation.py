"""Simulated observations for the tests of estimation and evaluation."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np
from scipy.integrate import solve_ivp
from support import judge_module, written

from geoidforge.wgs84.ellipsoid import WGS84

GM, RADIUS, SPIN, C20 = 3.986004418e14, 6378137.0, 7.292115146707e-5, -4.8e-4
_ROW, _COLUMN = np.divmod(np.arange(64800), 360)
CELLS = np.column_stack([_ROW - 90, _ROW - 89, _COLUMN - 180, _COLUMN - 179])
OCEAN = (np.abs(CELLS[:, 0]) < 65) & ((CELLS[:, 2] + CELLS[:, 0] // 2) % 120 > 40)


def charm_means(model):
    """Return 1° means of anomaly and geoid height: CHarm's points, at 5 by 5 Gauss nodes a cell."""
    pyharm, degree = judge_module("pyharm"), model.max_degree
    nodes, weights = np.polynomial.legendre.leggauss(5)
    latitudes = (np.arange(-90, 90)[:, None] + (nodes + 1) / 2).ravel()
    p, z = WGS84.meridian_position(latitudes)
    r, phi = np.hypot(p, z), np.radians(latitudes)
    areas = (np.cos(phi) / (1 - 0.00669437999 * np.sin(phi) ** 2) ** 2).reshape(180, 5) * weights
    t, packed, means = model.disturbing(), np.triu_indices(degree + 1), []
    for factor, divisor in (
        (np.arange(degree + 1) - 1, r / 1e5),
        (1, WGS84.surface_gravity(latitudes)),
    ):
        c, s = (np.ascontiguousarray((v.T * factor)[packed]) for v in (t.c, t.s))
        series, total = pyharm.shc.Shc.from_arrays(degree, c, s, model.gm, model.radius), 0
        for node, weight in zip(nodes, weights / 2, strict=True):
            longitudes = np.radians(np.arange(360) + (node + 1) / 2)
            grid = pyharm.crd.PointGrid.from_arrays(np.arctan2(z, p), longitudes, r)
            total += weight * pyharm.shs.point(grid, series, degree) / divisor[:, None]
        mean = np.einsum(
            "bk,bkc->bc", areas / areas.sum(axis=1)[:, None], total.reshape(180, 5, 360)
        )
        means.append(np.roll(mean, 180, axis=1).ravel())
    return means[0], means[1] + model.height_offset


def write_means(path, values, sigma, chosen=slice(None)):
    table = np.column_stack([CELLS, values, np.full(len(values), sigma)])[chosen]
    np.savetxt(path, table, "%.12g", ",", header="south,north,west,east,value,sigma", comments="")
    return path


def terms_to(degree):
    return [
        (k, n, m) for n in range(2, degree + 1) for m in range(n + 1) for k in "CS"[: 1 + (m > 0)]
    ]


def as_vector(harmonics, terms):
    return np.array([getattr(harmonics, kind.lower())[n, m] for kind, n, m in terms])


def write_sinex(path, terms, matrix, vector, starts, comment="", squares=0.0, count=0, lower=False):
    """Follow the columns of SINEX 2.02. A term is ("C", n, m), or the type of another parameter."""

    def rows(values, end=""):
        for index, (term, value) in enumerate(zip(terms, values, strict=True), 1):
            kind, code, number = (
                (f"{term[0]}N", *term[1:]) if isinstance(term, tuple) else (term, 7090, 1)
            )
            name = f"{kind:6} {code:4d} -- {number:4d}"
            yield f" {index:5d} {name} 10:001:00000 ---- 2 {value:21.14e}{end}"

    size, side = len(terms), "L" if lower else "U"
    spans = [(i, 0, i + 1) if lower else (i, i, size) for i in range(size)]
    sections = {
        "FILE/COMMENT": [f" {line}" for line in comment.splitlines()],
        "SOLUTION/STATISTICS": [
            f" {'NUMBER OF OBSERVATIONS':30} {count:22d}",
            f" {'NUMBER OF UNKNOWNS':30} {size:22d}",
            f" {'WEIGHTED SQUARE SUM OF O-C':30} {squares:22.15e}",
        ],
        "SOLUTION/APRIORI": rows(starts, " 0.00000e+00"),
        "SOLUTION/NORMAL_EQUATION_VECTOR": rows(vector),
        f"SOLUTION/NORMAL_EQUATION_MATRIX {side}": [
            f" {i + 1:5d} {j + 1:5d}"
            + "".join(f" {v:21.14e}" for v in matrix[i, j : min(j + 3, stop)])
            for i, start, stop in spans
            for j in range(start, stop, 3)
        ],
    }
    lines = [f"%=SNX 2.02 XXX 26:001:00000 XXX 10:001:00000 10:031:00000 C {size:05d} 2 O"]
    for name, content in sections.items():
        lines += [f"+{name}", "*a comment", *content, f"-{name}"]
    assert max(map(len, lines)) <= 80
    return written(path, "\n".join([*lines, "%ENDSNX", ""]))


@cache
def flattened_earth_orbit(inclination, step=60, count=1500):
    """Integrate in an inertial frame, with C̄20 as the only disturbance."""

    def motion(_, state):
        r, z = np.linalg.norm(state[:3]), state[2]
        j2 = -1.5 * np.sqrt(5) * C20 * (RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * (z / r) ** 2)
        return [*state[3:], *(-GM * state[:3] / r**3 * (1 + j2))]

    seconds, tilt = np.arange(count) * step, np.radians(inclination)
    start = [7.2e6, 0, 0, 0, 7460 * np.cos(tilt), 7460 * np.sin(tilt)]
    found = solve_ivp(motion, (0, seconds[-1]), start, "DOP853", seconds, rtol=1e-13, atol=1e-7)
    return found.y[:3].T


def write_sp3(path, orbits, step=60, spin=SPIN):
    count = len(orbits[0])
    lines = [
        f"#cP2020  1  1 12  0  0.00000000 {count:7d} ORBIT ITRF  FIT TEST",
        f"## 2086 302400.00000000 {step:14.8f} 58849 0.5000000000000",
        "%c L  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    ]
    for index in range(count):
        lines.append(
            f"*  {datetime(2020, 1, 1, 12) + timedelta(0, index * step):%Y %m %d %H %M %S}.00000000"
        )
        for number, (x, y, z) in enumerate((orbit[index] / 1000 for orbit in orbits), 1):
            turned = complex(x, y) * np.exp(-1j * spin * index * step)
            lines.append(
                f"PL{number:02d}{turned.real:14.6f}{turned.imag:14.6f}{z:14.6f} 999999.999999"
            )
    return written(path, "\n".join([*lines, "EOF", ""]))
