"""Build a shop in code, and find the cheapest way to finish it within a day."""

from fjsp_agents import solve
from fjsp_gym import Instance, Job, Machine, Operation, Option, Tariff, check

machines = [Machine(name="lathe", speeds=[1, 2], power=[4, 16], idle_power=1), Machine(name="mill", power=[6])]
turn = Operation(name="turn", options=[Option(machine=0, time=4)])
slot = Operation(name="slot", options=[Option(machine=0, time=3), Option(machine=1, time=2)])
shop = Instance(
    machines=machines,
    jobs=[Job(name=f"shaft {n}", operations=[turn, slot]) for n in range(3)],
    tariff=Tariff(starts=[0, 6, 20], prices=[0.12, 0.31, 0.18], end=24, repeat=True, currency="EUR"),
)
best = solve(shop, objective="cost", deadline=24, seconds=1).cheapest
print(best, check(shop, best).cost_of)
