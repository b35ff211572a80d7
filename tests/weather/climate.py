"""Simulated weather, and the cold model in plain Python, to check the compiled one by."""

import math

import numpy as np
import pandas as pd


def simulated(first="2010-08-01", last="2013-07-31", seed=0, warmer=0.0):
    """A continental climate with cold spells, to a tenth of a degree."""
    dates, rng = pd.date_range(first, last), np.random.default_rng(seed)
    spells = np.convolve(rng.normal(0, 1, len(dates) + 4), np.ones(5) / 5**0.5, "valid")
    winter = np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 15) / 365)
    low = -3 - 14 * winter + (4 + 3 * winter) * spells
    high = low + rng.uniform(6, 14, len(dates))
    return pd.DataFrame({"date": dates, "tmin_c": low.round(1) + warmer, "tmax_c": high.round(1) + warmer})


def could_survive(days, warmer=0.0):
    """For each day of one winter, from 1 August, the share that its low alone would leave."""

    def cdf(x, centre, scale):
        return 0.5 + 0.5 * math.tanh((x - centre) / scale / 2)

    def pdf(x, centre, scale):
        return cdf(x, centre, scale) * (1 - cdf(x, centre, scale)) / scale

    def within(value):
        return min(max(value, 0), 1)

    c, shares, years_end = 0, [], pd.Timestamp(days.date.iloc[0].year, 12, 31)
    for date, n, x in zip(days.date, days.tmin_c + warmer, days.tmax_c + warmer, strict=True):
        lo, hi = n + 1.8, x + 3.25 * (x - n) / 24.4
        gain = (hi - lo) * 0.311 * pdf((hi + lo) / 2, -5.0 - 39.3 * c, 8.716)
        loss = (hi - lo) * 0.791 * pdf((hi + lo) / 2, 33.9 - 32.7 * c, 3.251)
        c = within(c + (1 - c) * gain - c * loss * (c > 0.5 or date >= years_end))
        p1, p3 = within((0.5 - c) / (0.5 - 0.254)), within((c - 0.5) / (0.764 - 0.5))
        states = (p1, -9.8, 2.26), (1 - p1 - p3, -21.2, 1.47), (p3, -32.3, 2.42)
        shares.append(sum(p * cdf(lo, a, b) for p, a, b in states))
    return pd.Series(shares, days.date)


def winter_of(days, year):
    return days[days.date.between(f"{year - 1}-08-01", f"{year}-05-31")]


def survival_in(days, year, warmer=0.0):
    return could_survive(winter_of(days, year), warmer).min()
