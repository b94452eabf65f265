"""What the paper says, what the runs show, and whether the two agree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from experiments import DRIFT_EPSILONS, ORDER_EXPONENTS, ORDER_STEPS, Study
from measure import (
    distance_from_slow_drift,
    largest_position_error,
    relative_errors,
    series,
    summary,
)

STEP = 0.01  # of Sections 6 and 7


@dataclass(frozen=True)
class Claim:
    where: str
    statement: str
    measured: str
    holds: bool | None  # None if the quick runs are too short to tell


def _slope(x: list[float], y: list[float]) -> float:
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def _listed(values: list[float], form: str = ".2g") -> str:
    return ", ".join(format(value, form) for value in values)


def exact_motion(study: Study) -> Iterator[Claim]:
    runs = [summary(study, name, "reference") for name in ("invariants", "invariants-0.01")]
    error = runs[0]["energy_largest"]
    yield Claim("Fig. 2.1", "The energy is conserved", f"within {error:.1e}", error < 1e-6)
    wide, narrow = (run["moment_max"] - run["moment_min"] for run in runs)
    yield Claim(
        "Fig. 2.1",
        "The moment varies by O(ε)",
        f"by {wide:.2g} at ε = 0.1 (t ≤ 1e4), {narrow:.2g} at ε = 0.01 (t ≤ 1e3)",
        wide < 2 * 0.1 and narrow < 2 * 0.01,
    )


def order(study: Study) -> Iterator[Claim]:
    steps, smallest = ORDER_STEPS[:3], ORDER_EXPONENTS[-1]
    for method in ("boris-modified", "variational-modified", "filtered"):
        errors = np.array([relative_errors(study, method, smallest, n) for n in steps])
        orders = [-_slope(list(steps), list(errors[:, k])) for k in (0, 1)]
        level = relative_errors(study, method, 13, steps[0])[:2] / errors[0, :2]
        yield Claim(
            "Fig. 5.1",
            f"`{method}`: errors in x and v∥ level off at O(h²) as ε → 0",
            f"orders {_listed(orders, '.2f')}; {_listed(list(errors[0, :2]), '.2e')} at h = π/40",
            all(abs(p - 2) < 0.15 for p in orders) and bool(np.all(abs(level - 1) < 0.2)),
        )
    pairs = [(j, n) for j in ORDER_EXPONENTS for n in steps if (np.pi / 2 / n) ** 2 >= 2.0**-j]
    errors = np.array([relative_errors(study, "boris", j, n) for j, n in pairs])
    ratios = [2.0**j / n**2 for j, n in pairs]
    at_end = [_slope(ratios, list(errors[:, k])) for k in (0, 1)]
    power = _slope(ratios, [largest_position_error(study, "boris", j, n) for j, n in pairs])
    yield Claim(
        "Fig. 5.1",
        "`boris`: the error grows like h²/ε",
        f"power {power:.2f} for the largest error in x; at t = π/2 alone, {at_end[0]:.2f} for x "
        f"and {at_end[1]:.2f} for v∥",
        abs(power - 1) < 0.15,
    )


def drift(study: Study) -> Iterator[Claim]:
    for method in ("boris-modified", "variational-modified", "filtered", "filtered-modified"):
        gaps = [distance_from_slow_drift(study, method, e) / e for e in DRIFT_EPSILONS]
        yield Claim(
            "Fig. 6.1",
            f"`{method}` follows the slow drift",
            f"within {_listed(gaps)} ε",
            max(gaps) < 3,
        )
    gaps = [distance_from_slow_drift(study, "boris", e) for e in DRIFT_EPSILONS]
    yield Claim(
        "Fig. 6.1",
        "`boris` enlarges the gyroradius for h ≫ ε",
        f"off by {_listed(gaps)}",
        gaps[-1] > 1000 * DRIFT_EPSILONS[-1],
    )


def _trend(run: dict[str, float]) -> str:
    return f"drift {run['drift']:.2e} ± {run['drift_error']:.0e}"


def _without_drift(run: dict[str, float]) -> bool | None:
    """Whether the trend adds up to under a twentieth of the oscillation, if its error can tell."""
    limit = 0.05 * run["energy_largest"] / run["time"]
    if abs(run["drift"]) + 2 * run["drift_error"] < limit:
        return True
    return False if abs(run["drift"]) - 2 * run["drift_error"] > limit else None


def _quarter_slopes(study: Study, name: str, method: str) -> list[float]:
    s = series(study, name, method)
    times, means = (np.array_split(a[1:], 4) for a in (s.time, s["energy_error/window_mean"]))
    return [float(np.polyfit(t, m, 1)[0]) for t, m in zip(times, means, strict=True)]


def _moment_range(run: dict[str, float]) -> str:
    return f"{run['moment_min']:.2g} to {run['moment_max']:.3g}"


def given_starts(study: Study) -> Iterator[Claim]:
    for method in ("boris", "variational"):
        largest = summary(study, "given", method)["energy_largest"]
        statement = f"`{method}` does not keep the energy"
        yield Claim("Fig. 7.1", statement, f"error up to {largest:.3g}", largest > 0.5)
    for method, where, most in (("filtered", "Fig. 7.1", 10), ("filtered-corrected", "ours", 0.5)):
        run = summary(study, "given", method)
        yield Claim(
            where,
            f"`{method}`: the energy oscillates within {most} h, without drift",
            f"within {run['energy_largest']:.2g}; {_trend(run)}",
            run["energy_largest"] < most * STEP and _without_drift(run),
        )
        first = series(study, "given", method)["tracks/moment"][0, 0]
        low, high = run["moment_min"] / first, run["moment_max"] / first
        yield Claim(
            where,
            f"`{method}`: the moment stays within {most} h",
            _moment_range(run),
            run["moment_max"] - run["moment_min"] < most * STEP,
        )
        corrected = method == "filtered-corrected"
        yield Claim(
            "ours",
            f"`{method}`: "
            + ("that is within a quarter of its value" if corrected else "yet it is not kept"),
            f"it swings from {low:.2f} to {high:.2f} times its first value",
            bool(low > 0.75 and high < 1.25 if corrected else low < 0.5 and high > 2),
        )


def modified_starts(study: Study) -> Iterator[Claim]:
    boris, variational = (
        summary(study, "modified", f"{scheme}-modified") for scheme in ("boris", "variational")
    )
    quarters = _quarter_slopes(study, "modified", "boris-modified")
    drifts = abs(boris["drift"]) > 10 * boris["drift_error"] and _without_drift(boris) is False
    yield Claim(
        "Fig. 7.2",
        "`boris-modified`: the energy drifts linearly",
        f"within {boris['energy_largest']:.2g}; {_trend(boris)}; by quarters {_listed(quarters)}",
        None
        if study.quick
        else drifts and all(abs(q / boris["drift"] - 1) < 0.25 for q in quarters),
    )
    yield Claim(
        "Fig. 7.2",
        "`variational-modified`: it does not",
        f"within {variational['energy_largest']:.2g}; {_trend(variational)}",
        _without_drift(variational) and abs(variational["drift"]) < 0.1 * abs(boris["drift"]),
    )
    yield Claim(
        "Sec. 7",
        "For both, the moment stays between 0 and about 2e-6",
        f"{_moment_range(boris)} and {_moment_range(variational)}",
        all(1.5e-6 < run["moment_max"] < 2.5e-6 for run in (boris, variational)),
    )


def ensembles(study: Study) -> Iterator[Claim]:
    runs = {method: summary(study, f"walk-{method}", method) for method in ("boris", "variational")}
    for method, run in runs.items():
        yield Claim(
            "Sec. 7",
            f"`{method}`: the energy error looks like a random walk",
            f"spread ~ t^{run['spread_exponent']:.2f} for {run['spread_fit_from']:.0e} ≤ t ≤ "
            f"{run['spread_fit_to']:.0e}",
            None if study.quick else 0.25 < run["spread_exponent"] < 0.75,
        )
        s = series(study, f"walk-{method}", method)
        std = s["energy_error/std"][s.time <= 1.0001e5][-1]
        statement = f"`{method}`: starts 1e-14 apart go separate ways"
        yield Claim(
            "Sec. 7", statement, f"standard deviation {std:.2g} at t = 1e5", bool(std > 0.5)
        )
        rows = s.time <= 1.0001e6
        most, largest = (
            np.abs([s[f"energy_error/{name}"][rows] for name in names]).max()
            for names in (("q05", "q95"), ("window_min", "window_max"))
        )
        yield Claim(
            "Sec. 7",
            f"`{method}`: it deviates by about 10 for t ≤ 1e6",
            f"{most:.2g} at the 5% and 95% quantiles; {largest:.2g} at most",
            None if study.quick else bool(3 < most < 30),
        )
    yield Claim(
        "Sec. 7",
        "Later, some trajectories blow up",
        "; ".join(
            f"`{method}` {run['blown_up']:.0f} of {run['particles']:.0f}"
            + f", first at t = {run['first_blowup_time']:.2g}" * (run["blown_up"] > 0)
            for method, run in runs.items()
        ),
        None if study.quick else any(run["blown_up"] > 0 for run in runs.values()),
    )


def all_claims(study: Study) -> list[Claim]:
    parts = (exact_motion, order, drift, given_starts, modified_starts, ensembles)
    return [claim for part in parts for claim in part(study)]
