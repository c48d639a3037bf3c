"""The policy format, `fjsp-policy`: numbers in JSON, so opening a stranger's file runs no code.

Version 2 adds two environments and `linear`, and version 3 adds FJSPOnline-v0. A policy is written in the oldest
version that has its environment.
"""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fjsp_agents.policies.dispatch_policy import ScorerPolicy
from fjsp_agents.policies.online_policy import OnlinePolicy
from fjsp_agents.policies.policy import NetworkPolicy, Normalisation
from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_agents.policies.search_spaces import FIRST_ENV_IDS, STANDARD_PARTS
from fjsp_gym import InputError
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.formats.documents import body_of, parse_json, write_json
from fjsp_gym.formats.files import read_text
from fjsp_gym.problem.errors import located
from fjsp_gym.problem.model import Model

FORMATS = tuple(f"fjsp-policy/{version}" for version in (1, 2, 3))
_ROW_SCORERS: dict[str, type[RowScorer]] = {DISPATCH_ENV_ID: ScorerPolicy, ONLINE_ENV_ID: OnlinePolicy}
POLICY_FILE = "policy.json"


class _Layer(Model):
    weight: tuple[tuple[float, ...], ...] = Field(min_length=1)  # [input][output]
    bias: tuple[float, ...] = Field(min_length=1)


class _Normalisation(Model):
    shift: tuple[float, ...]
    gain: tuple[float, ...]
    clip: float = Field(gt=0)


class _Document(Model):
    environment: Literal["FJSPTou-v0", "FJSPSearch-v0", "FJSPSearch-v1", "FJSPDispatch-v0", "FJSPOnline-v0"]
    activation: Literal["relu", "tanh"]
    mu: float | None = Field(ge=0)  # None always takes the best action
    masked: bool = False
    normalisation: _Normalisation | None = None
    linear: tuple[float, ...] | None = None  # of a policy that scores each action's row
    layers: tuple[_Layer, ...]
    trained: dict[str, Any] | None = None  # the settings that made it


def _read_document(path: Path) -> _Document:
    with located(path):
        return _Document.from_dict(body_of(parse_json(read_text(path)), *FORMATS))


def trained_steps(path: Path) -> int | None:
    """Return the steps after which a policy file was saved, or None if it does not say."""
    return (_read_document(path).trained or {}).get("steps")


def read_policy(path: Path, name: str) -> NetworkPolicy | RowScorer:
    document = _read_document(path)
    with located(path):
        policy = _policy_of(document, name)
    policy.env_arguments = _env_arguments(document.environment, document.trained or {})
    return policy


def _env_arguments(environment: str, trained: dict[str, Any]) -> dict[str, Any]:
    """Return the environment's arguments as the training's settings gave them."""
    if environment == ONLINE_ENV_ID:
        online = trained.get("online") or {}
        return {key: online[key] for key in ("objective", "candidates") if key in online}
    if environment == DISPATCH_ENV_ID:
        return {"objective": trained["objective"]} if "objective" in trained else {}
    arguments = trained.get("env" if environment == ENV_ID else "search")
    return arguments if isinstance(arguments, dict) else {}


def _policy_of(document: _Document, name: str) -> NetworkPolicy | RowScorer:
    for depth, layer in enumerate(document.layers):
        if len(set(map(len, layer.weight))) > 1:
            raise InputError(f"layers[{depth}].weight: its rows differ in length")
    weights = [_as_float32(layer.weight) for layer in document.layers]
    biases = [_as_float32(layer.bias) for layer in document.layers]
    scale = document.normalisation
    mu = math.inf if document.mu is None else document.mu
    if scorer := _ROW_SCORERS.get(document.environment):
        if document.activation != "relu" or scale:
            raise InputError(f"a policy of {document.environment} has the activation relu and no normalisation")
        return scorer(name, _as_float32(document.linear or ()), weights, biases, mu)
    if document.linear is not None:
        raise InputError(f"linear: applies to {' and '.join(_ROW_SCORERS)} only; leave it out")
    if not weights:
        raise InputError("layers: must hold at least one layer")
    return NetworkPolicy(
        name=name,
        weights=weights,
        biases=biases,
        activation=document.activation,
        mu=mu,
        parts=STANDARD_PARTS[document.environment],
        wants_masks=document.masked,
        normalisation=Normalisation(_as_float32(scale.shift), _as_float32(scale.gain), scale.clip) if scale else None,
    )


def write_policy(path: Path, policy: NetworkPolicy | RowScorer, trained: dict[str, Any]) -> None:
    write_json(path, policy_document(policy, trained))


def policy_document(policy: NetworkPolicy | RowScorer, trained: dict[str, Any] | None = None) -> dict[str, Any]:
    scale = policy.normalisation if isinstance(policy, NetworkPolicy) else None
    return {
        "format": _format_for(policy.environment),
        "environment": policy.environment,
        "activation": policy.activation if isinstance(policy, NetworkPolicy) else "relu",
        "mu": policy.mu if policy.mu < math.inf else None,
        "masked": policy.wants_masks,
        "normalisation": scale
        and {"shift": _shortest_numbers(scale.shift), "gain": _shortest_numbers(scale.gain), "clip": scale.clip},
        "trained": trained,
        **({"linear": _shortest_numbers(policy.linear)} if isinstance(policy, RowScorer) else {}),
        "layers": [
            {"weight": _shortest_numbers(w), "bias": _shortest_numbers(b)}
            for w, b in zip(policy.weights, policy.biases, strict=True)
        ],
    }


def _format_for(environment: str) -> str:
    if environment in FIRST_ENV_IDS:
        return FORMATS[0]
    return FORMATS[2] if environment == ONLINE_ENV_ID else FORMATS[1]


def _as_float32(values: Any) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return np.array(values, np.float32)


def _shortest_numbers(array: NDArray[np.float32]) -> Any:
    """Return lists of the numbers with the fewest digits that read back as the same 32-bit values."""
    return array.astype(str).astype(np.float64).tolist()
