"""A schedule, finished or not, as a graph of operations and machines: an observation for graph networks."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from fjsp_gym.envs.episode_factory import EpisodeFactory
from fjsp_gym.kernels.improve.features import OBSERVATION_BOUND, scaling_of
from fjsp_gym.kernels.problem_data import NONE, ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Floats2, Ints
from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.errors import InputError, one_of
from fjsp_gym.problem.instance import Instance

if TYPE_CHECKING:
    from fjsp_gym.envs.improve.state import State

GRAPH_KINDS = ("graph", "padded_graph")
NODE_FEATURE_NAMES = (
    "is_operation",
    "is_machine",
    "is_placed",
    "is_marked",
    "start",
    "end",
    "hours",
    "energy",
    "speed",
    "work_after",
)
EDGE_FEATURE_NAMES = ("is_precedence", "is_eligibility", "is_sequence", "is_chosen", "hours", "energy")


class Placement(NamedTuple):
    """A placement is the part of a schedule that has been decided."""

    ops: Ints  # those that have their place, in an order that respects every job and machine
    mode: Ints  # [op]
    start: Floats  # [op]
    marked: Flags  # [node]


def _columns(names: Sequence[str], table: Floats2) -> dict[str, Floats]:
    """Return views of a table's columns by name."""
    return dict(zip(names, table.T, strict=True))


class _ShopGraph:
    """This is the part of a shop's graph that no schedule changes.

    The nodes are the operations, and then the machines. The edges are the options, and then the jobs' precedences.
    """

    def __init__(self, shop: ProblemData) -> None:
        self._shop = shop
        mode_energy = shop.mode_hours * shop.mode_power
        self._typical_makespan = scaling_of(shop).typical_makespan
        self._typical_hours = shop.mode_hours.mean() or 1.0
        self._typical_energy = mode_energy.mean() or 1.0

        fastest_modes = shop.option_first_mode[1:] - 1
        option_hours = shop.mode_hours[fastest_modes]
        option_energy = mode_energy[fastest_modes]
        self._nodes = self._constant_nodes(option_hours, option_energy)
        self._links, self._edges = self._constant_edges(option_hours, option_energy)

    def _constant_nodes(self, option_hours: Floats, option_energy: Floats) -> Floats2:
        """An operation that has no place yet shows the least hours and energy of its options."""
        shop = self._shop
        ops = shop.op_count
        op_hours = np.minimum.reduceat(option_hours, shop.op_first_option[:-1])
        op_energy = np.minimum.reduceat(option_energy, shop.op_first_option[:-1])
        cumulative_hours = np.cumsum(op_hours)
        last_op_of_job = (shop.job_first_op[1:] - 1)[shop.op_job]

        nodes = np.zeros((ops + shop.machine_count, len(NODE_FEATURE_NAMES)))
        node = _columns(NODE_FEATURE_NAMES, nodes)
        node["is_operation"][:ops] = 1
        node["is_machine"][ops:] = 1
        node["hours"][:ops] = op_hours / self._typical_hours
        node["energy"][:ops] = op_energy / self._typical_energy
        node["work_after"][:ops] = (cumulative_hours[last_op_of_job] - cumulative_hours) / self._typical_makespan
        return nodes

    def _constant_edges(self, option_hours: Floats, option_energy: Floats) -> tuple[NDArray[Any], Floats2]:
        """Return each edge's two nodes, and its features."""
        shop = self._shop
        option_op = np.repeat(np.arange(shop.op_count), np.diff(shop.op_first_option))
        predecessors = np.flatnonzero(shop.job_successor != NONE)
        eligibilities = np.column_stack([option_op, shop.op_count + shop.option_machine])
        precedences = np.column_stack([predecessors, predecessors + 1])
        links = np.vstack([eligibilities, precedences])

        options = len(eligibilities)
        edges = np.zeros((len(links), len(EDGE_FEATURE_NAMES)))
        edge = _columns(EDGE_FEATURE_NAMES, edges)
        edge["is_eligibility"][:options] = 1
        edge["is_precedence"][options:] = 1
        edge["hours"][:options] = option_hours / self._typical_hours
        edge["energy"][:options] = option_energy / self._typical_energy
        return links, edges

    def with_schedule(self, placement: Placement) -> spaces.GraphInstance:
        links, edges = self._placed_edges(placement)
        return spaces.GraphInstance(_bounded(self._placed_nodes(placement)), _bounded(edges), links.astype(np.int32))

    def _placed_nodes(self, placement: Placement) -> Floats2:
        shop = self._shop
        ops = placement.ops
        mode = placement.mode[ops]
        start = placement.start[ops]
        option = shop.mode_option[mode]
        hours = shop.mode_hours[mode]

        nodes = self._nodes.copy()
        node = _columns(NODE_FEATURE_NAMES, nodes)
        node["is_placed"][ops] = 1
        node["is_marked"][:] = placement.marked
        node["start"][ops] = start / self._typical_makespan
        node["end"][ops] = (start + hours) / self._typical_makespan
        node["hours"][ops] = hours / self._typical_hours
        node["energy"][ops] = hours * shop.mode_power[mode] / self._typical_energy
        node["speed"][ops] = (mode + 1 - shop.option_first_mode[option]) / np.diff(shop.option_first_mode)[option]

        machine_node = shop.op_count + shop.mode_machine[mode]
        np.maximum.at(node["end"], machine_node, node["end"][ops])
        np.add.at(node["hours"], machine_node, hours / self._typical_makespan)
        np.add.at(node["energy"], machine_node, node["energy"][ops] * shop.machine_count / shop.op_count)
        return nodes

    def _placed_edges(self, placement: Placement) -> tuple[NDArray[Any], Floats2]:
        """Mark the chosen options, and add an edge from each operation to the next one on its machine."""
        mode = placement.mode[placement.ops]
        machine = self._shop.mode_machine[mode]
        by_machine = np.argsort(machine, kind="stable")
        ops = placement.ops[by_machine]
        has_successor = np.flatnonzero(np.diff(machine[by_machine]) == 0)
        sequences = np.column_stack([ops[has_successor], ops[has_successor + 1]])

        edges = np.vstack([self._edges, np.zeros((len(sequences), len(EDGE_FEATURE_NAMES)))])
        edge = _columns(EDGE_FEATURE_NAMES, edges)
        edge["is_chosen"][self._shop.mode_option[mode]] = 1
        edge["is_sequence"][len(self._edges) :] = 1
        return np.vstack([self._links, sequences]), edges


@once_per_instance
def _graph_of(instance: Instance) -> _ShopGraph:
    return _ShopGraph(problem_data_of(instance))


def _bounded(values: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.clip(values, 0, OBSERVATION_BOUND).astype(np.float32)


def _sizes(shop: ProblemData) -> tuple[int, int]:
    """Return the number of a shop's nodes, and the most edges that its graph can have."""
    return shop.op_count + shop.machine_count, len(shop.option_machine) + 2 * shop.op_count - shop.job_count


class GraphObserver:
    """An observer shows placements as graphs. Its padded arrays have the size of the largest of `instances`."""

    def __init__(self, kind: str, instances: Sequence[Instance]) -> None:
        self.is_padded = kind == "padded_graph"
        sizes = [_sizes(problem_data_of(each)) for each in instances]
        self.node_count = max(nodes for nodes, _ in sizes)
        self._edge_count = max(edges for _, edges in sizes)

    def new_space(self) -> spaces.Graph | spaces.Dict:
        def features(*shape: int) -> spaces.Box:
            return spaces.Box(0, OBSERVATION_BOUND, shape, np.float32)

        if not self.is_padded:
            return spaces.Graph(features(len(NODE_FEATURE_NAMES)), features(len(EDGE_FEATURE_NAMES)))
        return spaces.Dict(
            nodes=features(self.node_count, len(NODE_FEATURE_NAMES)),
            edges=features(self._edge_count, len(EDGE_FEATURE_NAMES)),
            edge_links=spaces.Box(0, self.node_count - 1, (self._edge_count, 2), np.int32),
            node_mask=spaces.MultiBinary(self.node_count),
            edge_mask=spaces.MultiBinary(self._edge_count),
        )

    def observe(self, instance: Instance, placement: Placement) -> Any:
        graph: Any = _graph_of(instance).with_schedule(placement)
        if not self.is_padded:
            return graph
        nodes, edges = _sizes(problem_data_of(instance))
        if nodes > self.node_count or edges > self._edge_count:
            raise InputError(
                f"the shop needs {nodes} nodes and {edges} edges, but the policy's padded graphs hold "
                f"{self.node_count} and {self._edge_count}; add a shop of this size to the policy's environment"
            )
        return {
            "nodes": _padded(graph.nodes, self.node_count),
            "edges": _padded(graph.edges, self._edge_count),
            "edge_links": _padded(graph.edge_links, self._edge_count),
            "node_mask": _padded(np.ones(len(graph.nodes), np.int8), self.node_count),
            "edge_mask": _padded(np.ones(len(graph.edges), np.int8), self._edge_count),
        }

    def __call__(self, state: "State") -> Any:
        """Observe a state of FJSPTou-v0, with its critical path marked."""
        return self.observe(state.instance, state._placement())


def graph_observer(observation: str, factory: EpisodeFactory) -> GraphObserver | None:
    """Return the observer that an environment's argument `observation` asks for, or None for the features."""
    one_of("observation", observation, ("features", *GRAPH_KINDS))
    if observation == "features":
        return None
    is_padded = observation == "padded_graph"
    return GraphObserver(observation, factory.largest_instances("a padded graph") if is_padded else factory.instances)


def _padded(rows: NDArray[Any], count: int) -> NDArray[Any]:
    padded = np.zeros((count, *rows.shape[1:]), rows.dtype)
    padded[: len(rows)] = rows
    return padded
