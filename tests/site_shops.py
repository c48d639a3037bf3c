"""Shops with a site."""

import numpy as np

from fjsp_gym import Site
from tests.working_shops import BY_HAND, working_shop

# The plan worked by hand has a peak of 45 kW, which costs 30.00, and uses 40 kWh of own power, which saves 6.00.
SUN = {"starts": [0, 6, 8], "power": [0, 25, 0], "end": 24, "repeat": True}
SITE = Site(limit=60, demand_charge=2, paid_peak=30, base_load=5, export_price=0.05, generation=SUN)
WITH_SITE = BY_HAND.replace(site=SITE)


def site_shop(seed, room=1.05):
    """A random working shop with a random site. Its limit is `room` times what the decoder is sure to keep."""
    rng, shop = np.random.default_rng([seed, 1]), working_shop(seed, fixes=seed % 3 == 0)

    def profile(high):
        steps = {"starts": [0, 2.1, 9, 15.5], "power": rng.uniform(0, high, 4).tolist(), "end": 23, "repeat": True}
        return [0.0, float(rng.uniform(0, high)), steps][rng.integers(3)]

    most = max(
        max(*each.power, each.setup_power + 5, each.restart.power if each.restart else 0) for each in shop.machines
    )
    site = {
        "interval": [0.25, 1, 0.4][rng.integers(3)],
        "limit": None if seed % 3 == 0 else room * (most + sum(each.idle_power for each in shop.machines) + 5),
        "demand_charge": rng.choice([0, 20]) + (seed % 3 == 0),
        "paid_peak": rng.choice([0, 15]),
        "base_load": profile(5),
        "generation": profile(20),
        "export_price": rng.choice([0, 2]),
    }
    return shop.replace(site=site)
