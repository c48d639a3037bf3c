"""Flexible job shop scheduling against electricity prices: the problem and its Gymnasium environments.

The names in `__all__` are the public interface. The submodules are private.
"""

from fjsp_gym.envs import registration as _registration
from fjsp_gym.envs.dispatch.env import FJSPDispatchEnv
from fjsp_gym.envs.dispatch.vector import FJSPDispatchVectorEnv
from fjsp_gym.envs.graph import EDGE_FEATURE_NAMES, NODE_FEATURE_NAMES
from fjsp_gym.envs.improve.env import FJSPImproveEnv, MOFJSPImproveEnv
from fjsp_gym.envs.improve.state import State
from fjsp_gym.envs.improve.vector import FJSPVectorEnv
from fjsp_gym.envs.online.env import FJSPOnlineEnv, MOFJSPOnlineEnv
from fjsp_gym.envs.online.state import OnlineState
from fjsp_gym.envs.online.vector import FJSPOnlineVectorEnv
from fjsp_gym.envs.snapshots import Snapshot, restore, snapshot
from fjsp_gym.exports import load_schedule, save_schedule
from fjsp_gym.formats.prices.adding import add_tariffs
from fjsp_gym.formats.prices.forecast import forecast_prices
from fjsp_gym.formats.prices.profiles import load_profile
from fjsp_gym.formats.prices.reading import load_tariff
from fjsp_gym.formats.sources import load_instance, save_instance
from fjsp_gym.kernels.dispatch.candidates import DISPATCH_FEATURE_NAMES
from fjsp_gym.kernels.encodings import Decoder
from fjsp_gym.kernels.improve.actions import ACTION_NAMES
from fjsp_gym.kernels.improve.features import FEATURE_NAMES
from fjsp_gym.kernels.online.features import ONLINE_FEATURE_NAMES
from fjsp_gym.plots.front import plot_front
from fjsp_gym.plots.gantt import plot_gantt
from fjsp_gym.problem.checker import Audit, BrokenRule, check
from fjsp_gym.problem.errors import InputError, InputNote
from fjsp_gym.problem.generator import INSTANCE_GROUPS, GeneratorSettings, InstanceRanges, generate
from fjsp_gym.problem.history import History, PastActivity
from fjsp_gym.problem.instance import Fixed, Instance, Job, Machine, Operation, Option, Restart, Transport
from fjsp_gym.problem.scenarios import SCENARIOS, Breakdowns, DayAheadPrices, Durations, Orders, Scenario
from fjsp_gym.problem.schedule import Encoding, Schedule
from fjsp_gym.problem.site import Profile, Site
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff, TariffPart

__version__ = "0.3.0"
__all__ = [
    "ACTION_NAMES",
    "DISPATCH_FEATURE_NAMES",
    "EDGE_FEATURE_NAMES",
    "FEATURE_NAMES",
    "INSTANCE_GROUPS",
    "NODE_FEATURE_NAMES",
    "ONLINE_FEATURE_NAMES",
    "PAPER_TARIFF",
    "SCENARIOS",
    "Audit",
    "Breakdowns",
    "BrokenRule",
    "DayAheadPrices",
    "Decoder",
    "Durations",
    "Encoding",
    "FJSPDispatchEnv",
    "FJSPDispatchVectorEnv",
    "FJSPImproveEnv",
    "FJSPOnlineEnv",
    "FJSPOnlineVectorEnv",
    "FJSPVectorEnv",
    "Fixed",
    "GeneratorSettings",
    "History",
    "InputError",
    "InputNote",
    "Instance",
    "InstanceRanges",
    "Job",
    "MOFJSPImproveEnv",
    "MOFJSPOnlineEnv",
    "Machine",
    "OnlineState",
    "Operation",
    "Option",
    "Orders",
    "PastActivity",
    "Profile",
    "Restart",
    "Scenario",
    "Schedule",
    "Site",
    "Snapshot",
    "State",
    "Tariff",
    "TariffPart",
    "Transport",
    "add_tariffs",
    "check",
    "forecast_prices",
    "generate",
    "load_instance",
    "load_profile",
    "load_schedule",
    "load_tariff",
    "plot_front",
    "plot_gantt",
    "restore",
    "save_instance",
    "save_schedule",
    "snapshot",
]

_registration.register()
