"""The shops and rules that episodes are drawn from: all that the single and the vector environment share."""

from collections.abc import Callable, Mapping
from typing import Any

from fjsp_gym.envs.arguments import Instances, load_instances, require_flags, reset_options
from fjsp_gym.envs.improve.state import State
from fjsp_gym.kernels.decoder import schedule_from_genes, write_genes
from fjsp_gym.kernels.episodes import Episode, reset_episode
from fjsp_gym.kernels.features import scaling_of
from fjsp_gym.kernels.initial import STRATEGY_NAMES
from fjsp_gym.kernels.local_search import begin_at, new_local_search
from fjsp_gym.kernels.problem_data import NONE, problem_data_of
from fjsp_gym.kernels.solution import BufferSizes, new_solution
from fjsp_gym.problem.errors import InputError, located, one_of, whole_number
from fjsp_gym.problem.schedule import Schedule

EPISODE_STEPS = 20
FRONT_CAPACITY = 32  # of an episode's non-dominated schedules; bounded so that memory stays flat
RESET_OPTIONS = ("instance", "schedule", "strategy")


class EpisodeFactory:
    def __init__(self, instance: Instances, strategy: str | None, strict_reward: bool, undo_dominated: bool) -> None:
        require_flags(strict_reward=strict_reward, undo_dominated=undo_dominated)
        self._strategy = _strategy_index(strategy)
        self._rules = {"strict_reward": strict_reward, "undo_dominated": undo_dominated}
        self.instances = load_instances(instance)
        self.shops = tuple(map(problem_data_of, self.instances))
        self.scalings = tuple(map(scaling_of, self.shops))

    def new_episode(self) -> Episode:
        search = new_local_search(BufferSizes.of(self.shops), FRONT_CAPACITY, **self._rules)
        return Episode(shops=self.shops, scalings=self.scalings, strategy=self._strategy, search=search)

    def starter(self, options: Mapping[str, Any] | None) -> Callable[[Episode], None]:
        """Validate the options of a reset, before anything has changed, and return what carries it out."""
        (options, index), strategy = reset_options(options, RESET_OPTIONS, len(self.shops)), self._strategy
        if options.get("strategy") is not None:
            strategy = _strategy_index(options["strategy"])
        if options.get("schedule") is None:
            return lambda episode: reset_episode(episode, index, strategy)
        if index == NONE and len(self.shops) > 1:
            raise InputError('the environment has several instances; add the option "instance", the schedule\'s index')
        index = max(index, 0)
        shop = self.shops[index]
        solution = new_solution(BufferSizes.of([shop]))
        with located("schedule"):
            write_genes(self.instances[index], shop, options["schedule"], solution)

        def start_from_schedule(episode: Episode) -> None:
            episode.shop_index, episode.steps = index, 0
            begin_at(shop, episode.search, solution.sequence, solution.mode)

        return start_from_schedule

    def state(self, episode: Episode) -> State:
        index = episode.shop_index
        return State(self.instances[index], self.shops[index], self.scalings[index], episode.search)

    def front(self, episode: Episode) -> list[Schedule]:
        shop, met = self.shops[episode.shop_index], episode.search.met
        front = [schedule_from_genes(shop, met.sequence[slot], met.mode[slot]) for slot in met.slot[: met.size]]
        return [schedule for schedule in front if shop.is_priced(schedule.makespan)]


def _strategy_index(strategy: object) -> int:
    return NONE if strategy is None else one_of("strategy", strategy, STRATEGY_NAMES)


def step_limit(max_episode_steps: int | None) -> int:
    """None and Gymnasium's -1 mean no limit."""
    if max_episode_steps is None or max_episode_steps == -1:
        return 2**62
    return whole_number("max_episode_steps", max_episode_steps, 1)
