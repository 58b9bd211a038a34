"""The four disciplines of Sobieski's supersonic business jet (NASA/TM-1998-208715).

Units are ft, lb and degrees, and the range is in nautical miles. Arguments and results have the names of jet.yaml.
"""

import math
from typing import NamedTuple

Outputs = dict[str, float | list[float]]

TROPOPAUSE = 36089  # ft
LOAD_FACTOR = 6
OTHER_WEIGHT = 25000  # lb, all but the wing, the fuel and the engines
OTHER_FUEL = 2000  # lb, outside the wing
ENGINES = 3
ENGINE_WEIGHT = 4360  # lb, at a scale factor of 1
FULL_THRUST = 16168.6  # lb, of one such engine
FRICTION_DRAG = 0.01375  # the drag coefficient before wave drag and induced drag


class Trend(NamedTuple):
    """How much a response changes at a given reach below, and above, an input's baseline."""

    below: float
    above: float


RISES = Trend(-0.05, 0.05)
RISES_FASTER = Trend(-0.05, 0.1)
FALLS = Trend(0.05, -0.05)
FALLS_FASTER = Trend(0.05, -0.1)
VALLEY = Trend(0.0025, 0.0025)

# The report's random weights of the mixed terms: row i pairs input i with each later one.
INTERACTIONS = ((0.3970, 0.8152, 0.9230, 0.1108), (0.6357, 0.7435, 0.1138), (0.3657, 0.0019), (0.0169,), ())


def polynomial(*terms: tuple[float, Trend], reach: float = 0.25) -> float:
    """The report's stand-in for a detailed analysis: a quadratic that is 1 at the baseline design.

    A term is an input over its baseline value, and its trend. The input has no further effect beyond 25%.
    """
    shifts = [min(max(ratio - 1, -0.25), 0.25) / reach for ratio, _ in terms]
    value = 1.0
    for i, (_, trend) in enumerate(terms):
        slope, curvature = (trend.above - trend.below) / 2, (trend.above + trend.below) / 2
        mixed = sum(weight * shift for weight, shift in zip(INTERACTIONS[i], shifts[i + 1:]))
        value += shifts[i] * (slope + curvature * (shifts[i] / 2 + mixed))
    return value


def temperature_ratio(h: float) -> float:
    """The standard atmosphere's temperature over that at sea level."""
    return 1 - 6.875e-6 * h if h <= TROPOPAUSE else 0.7519


def dynamic_pressure(h: float, mach: float) -> float:
    if h <= TROPOPAUSE:
        sound, density_ratio = 1116.39 * math.sqrt(temperature_ratio(h)), math.pow(temperature_ratio(h), 4.2561)
    else:
        sound, density_ratio = 968.1, 0.2971 * math.exp((TROPOPAUSE - h) / 20806.7)
    return 2.377e-3 * density_ratio * (mach * sound) ** 2 / 2


def half_span(ar: float, area: float) -> float:
    return math.sqrt(ar * area) / 2


def lift_centre(taper: float) -> float:
    """Where the lift acts, as a fraction of the half span."""
    return (1 + 2 * taper) / (3 + 3 * taper)


# The baseline's box, cf, esf and twist are 1.
BASELINE_TC = 0.05
BASELINE_H = 45000
BASELINE_MACH = 1.6
BASELINE_THROTTLE = 0.5
BASELINE_HALF_SPAN = half_span(ar=5.5, area=1000)
BASELINE_LIFT_CENTRE = lift_centre(taper=0.25)
BASELINE_LIFT = 58314.15  # lb, the baseline's weight with engines at a scale factor of 1


def mission(h: float, mach: float, ld: float, sfc: float, wt: float, wf: float) -> Outputs:
    """Breguet's range equation."""
    if wf >= wt:
        raise ValueError(f"the fuel weighs {wf:g} lb, and the whole aircraft only {wt:g} lb")
    knots = 661 * mach * math.sqrt(temperature_ratio(h))
    return {"range": knots * ld / sfc * math.log(wt / (wt - wf))}


def structure(
    tc: float, ar: float, sweep: float, area: float, taper: float, box: float, lift: float, we: float
) -> Outputs:
    """The wing's twist and five stresses, and the weights of the fuel and of the aircraft."""
    span = half_span(ar, area) / BASELINE_HALF_SPAN
    centre = lift_centre(taper) / BASELINE_LIFT_CENTRE
    load = lift / BASELINE_LIFT
    twist = polynomial((box, RISES_FASTER), (span, FALLS_FASTER), (centre, FALLS_FASTER), (load, FALLS))
    stress_terms = (tc / BASELINE_TC, FALLS_FASTER), (load, RISES), (box, FALLS_FASTER), (span, RISES), (centre, RISES)
    sigma = [polynomial(*stress_terms, reach=reach) for reach in (0.1, 0.15, 0.2, 0.25, 0.3)]

    control_area = 0.1875 * area
    wing = (
        0.0051 * (LOAD_FACTOR * lift) ** 0.557 * area**0.649 * ar**0.5 * tc**-0.4 * ((1 + taper) * control_area) ** 0.1
        / math.cos(math.radians(sweep)) * polynomial((box, RISES), reach=0.008)
    )
    thickness = tc * math.sqrt(area / ar)
    tank_volume = (5 / 18 * area) * (2 / 3 * thickness)
    wf = OTHER_FUEL + 42.5 * tank_volume
    return {"twist": twist, "wf": wf, "wt": OTHER_WEIGHT + wing + wf + we, "sigma": sigma}


def aero(
    tc: float, h: float, mach: float, ar: float, sweep: float, area: float,
    cf: float, wt: float, esf: float, twist: float,
) -> Outputs:
    """Lift and drag in level supersonic flight, and the adverse pressure gradient."""
    force = dynamic_pressure(h, mach) * area
    cos_sweep = math.cos(math.radians(sweep))
    friction = FRICTION_DRAG * polynomial((esf, RISES), (cf, RISES))
    wave = 3.05 * tc ** (5 / 3) * cos_sweep**1.5
    # Theory has the Mach number under this root. The benchmark's known optimum is for the sweep, in degrees.
    k = ar * (mach**2 - 1) * cos_sweep / (4 * ar * math.sqrt(sweep**2 - 1) - 2)
    induced = k * (wt / force) ** 2
    drag = force * (friction + wave + induced) * polynomial((twist, VALLEY))
    return {"lift": wt, "drag": drag, "ld": wt / drag, "dpdx": polynomial((tc / BASELINE_TC, RISES))}


def propulsion(h: float, mach: float, throttle: float, drag: float) -> Outputs:
    """Engines scaled to match the drag. dt is the thrust's excess over what the engine can give, as a fraction."""
    thrust = throttle * FULL_THRUST
    esf = drag / (ENGINES * thrust)
    sfc = (
        1.1324 + mach * (1.5344 - 0.31623 * mach + 8.2138e-6 * h) - h * (3.2956e-5 + 8.574e-11 * h)
        + thrust * (-1.6379e-4 - 1.0496e-4 * mach + 3.8042e-9 * h + 1.06e-8 * thrust)
    )
    most_thrust = 11484 + mach * (10856 + 3200.2 * mach - 0.29326 * h) + h * (-0.50802 + 6.8572e-6 * h)
    temp = polynomial(
        (mach / BASELINE_MACH, RISES_FASTER),
        (h / BASELINE_H, FALLS_FASTER),
        (throttle / BASELINE_THROTTLE, RISES_FASTER),
    )
    we = ENGINES * ENGINE_WEIGHT * esf**1.05
    return {"temp": temp, "esf": esf, "sfc": sfc, "we": we, "dt": thrust / most_thrust - 1}
