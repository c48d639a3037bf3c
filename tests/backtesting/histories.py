"""A small shop with shifts, and made-up prices around the clock changes of 2024."""

import numpy as np

from fjsp_gym import Tariff, load_instance


def history(days=15, origin="2024-03-18T00:00+01:00", seed=0):
    """Hourly prices that no forecast can guess."""
    prices = np.random.default_rng(seed).uniform(0.05, 0.4, 24 * days).round(4).tolist()
    hours = list(range(len(prices)))
    return Tariff(starts=hours, prices=prices, end=len(prices), currency="EUR", origin=origin, timezone="Europe/Berlin")


def job(hours, **fields):
    return {"operations": [{"options": [{"machine": k, "time": hours}]} for k in (0, 1)], **fields}


# Hour 0 is Monday 06:00. The last job is released on Thursday 08:00, and is due on Sunday 12:00.
SHOP = load_instance(
    {
        "format": "fjsp-instance/2",
        "machines": [{"power": [10]}, {"power": [30], "idle_power": 1, "restart": {"time": 0.5, "power": 4}}],
        "jobs": [job(3), job(2), job(1, release=74, due=150)],
        "tariff": {"starts": [0], "prices": [1], "end": 24, "repeat": True, "origin": "2024-01-08T06:00"},
    },
    shifts="Mon-Sun 06:00-22:00",
)
