"""A week's prices as they came true, and as they could be known at some hour."""

from dataclasses import replace

from fjsp_agents.backtesting.weeks import Week
from fjsp_gym import Tariff, TariffPart
from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.forecast import continued
from fjsp_gym.formats.prices.parts import cut, moved

_MOST_FEE_RATES = 100  # a part with more different values is no list of bands and seasons


def market_parts(history: Tariff) -> list[str]:
    """Name the parts that come out day by day: that with the most different values, and any other with many."""
    counts = {part.name: len(set(part.values)) for part in Bill.of(history).parts if not part.repeat}
    most = max(counts.values(), default=0)
    return [name for name, count in counts.items() if count == most or count > _MOST_FEE_RATES]


class WeekPrices:
    """The market's prices and the CO2 come out day by day. Fees, the adder and the tax are known ahead."""

    def __init__(self, history: Tariff, week: Week) -> None:
        def for_the_week(part: TariffPart) -> TariffPart:
            return moved(part if part.repeat else cut(part, week.offset + week.hours), week.offset)

        co2 = history.co2 if history.carbon_price else None
        self._bill = replace(Bill.of(history), origin=week.origin, co2=co2).with_each(for_the_week)
        self._markets = market_parts(history)
        self._hours = week.hours

    def true(self) -> Tariff:
        return self._total(self._bill)

    def known_until(self, hour: float) -> Tariff:
        """Return the week's prices with a forecast from one of its hours on, which sees no later value."""
        bill = self._bill

        def estimated(part: TariffPart) -> TariffPart:
            return part if part.repeat else continued(cut(part, hour), self._hours, bill.clock)

        parts = tuple(estimated(part) if part.name in self._markets else part for part in bill.parts)
        return self._total(replace(bill, parts=parts, co2=bill.co2 and estimated(bill.co2)))

    def _total(self, bill: Bill) -> Tariff:
        """The parts are left out, so that a replan takes the total as it is."""
        return bill.tariff(self._hours).replace(parts=(), adder=0.0, tax_rate=0.0, co2=None, carbon_price=0.0)
