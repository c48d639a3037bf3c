"""The policy format, `fjsp-policy/1`: numbers in JSON, so opening a stranger's file runs no code."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fjsp_agents.policies.policy import NetworkPolicy, Normalisation
from fjsp_agents.policies.search_spaces import STANDARD_PARTS
from fjsp_gym import InputError
from fjsp_gym.formats.documents import body_of, parse_json, write_json
from fjsp_gym.formats.files import read_text
from fjsp_gym.problem.errors import located
from fjsp_gym.problem.model import Model

FORMAT = "fjsp-policy/1"
POLICY_FILE = "policy.json"


class _Layer(Model):
    weight: tuple[tuple[float, ...], ...] = Field(min_length=1)  # [input][output]
    bias: tuple[float, ...] = Field(min_length=1)


class _Normalisation(Model):
    shift: tuple[float, ...]
    gain: tuple[float, ...]
    clip: float = Field(gt=0)


class _Document(Model):
    environment: Literal["FJSPTou-v0", "FJSPSearch-v0"]
    activation: Literal["relu", "tanh"]
    mu: float | None = Field(ge=0)  # None always takes the best action
    masked: bool = False
    normalisation: _Normalisation | None = None
    layers: tuple[_Layer, ...] = Field(min_length=1)
    trained: dict[str, Any] | None = None  # the settings that made it


def read_policy(path: Path, name: str) -> NetworkPolicy:
    with located(path):
        document = _Document.from_dict(body_of(parse_json(read_text(path)), FORMAT))
        for depth, layer in enumerate(document.layers):
            if len(set(map(len, layer.weight))) > 1:
                raise InputError(f"layers[{depth}].weight: its rows differ in length")
        scale = document.normalisation
        return NetworkPolicy(
            name=name,
            weights=[_singles(layer.weight) for layer in document.layers],
            biases=[_singles(layer.bias) for layer in document.layers],
            activation=document.activation,
            mu=math.inf if document.mu is None else document.mu,
            parts=STANDARD_PARTS[document.environment],
            wants_masks=document.masked,
            normalisation=Normalisation(_singles(scale.shift), _singles(scale.gain), scale.clip) if scale else None,
        )


def write_policy(path: Path, policy: NetworkPolicy, trained: dict[str, Any]) -> None:
    scale = policy.normalisation
    document = {
        "format": FORMAT,
        "environment": policy.environment,
        "activation": policy.activation,
        "mu": policy.mu if policy.mu < math.inf else None,
        "masked": policy.wants_masks,
        "normalisation": scale and {"shift": _short(scale.shift), "gain": _short(scale.gain), "clip": scale.clip},
        "trained": trained,
        "layers": [
            {"weight": _short(w), "bias": _short(b)} for w, b in zip(policy.weights, policy.biases, strict=True)
        ],
    }
    write_json(path, document)


def _singles(values: Any) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        return np.array(values, np.float32)


def _short(array: NDArray[np.float32]) -> Any:
    """The fewest digits that read back as the same 32-bit numbers."""
    return array.astype(str).astype(np.float64).tolist()
