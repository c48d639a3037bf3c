"""A policy's forward pass, and the choice of an action from its scores."""

from collections.abc import Sequence

import numpy as np

from fjsp_gym.kernels.runtime.arrays import Flags, Flags2, Longs, Singles, Singles2
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import Rng, draw_weighted
from fjsp_gym.kernels.runtime.struct import Struct

_PADDING = 32  # layers are padded to a multiple of this, so that their loops vectorise without a remainder


class Layer(Struct):
    weight: Singles2  # [input, padded output]
    bias: Singles  # [padded output]


class Network(Struct):
    layers: tuple[Layer, ...]
    uses_tanh: bool  # else ReLU
    # An input is `(x - shift) × gain`, clipped.
    input_shift: Singles
    input_gain: Singles
    input_clip: float
    mu: float  # of the softmax; infinite for the best action
    masked: bool  # whether it chooses only among actions that have a move

    def new_scratch(self) -> Singles2:
        """Space for `forward`, with a margin that keeps two threads' rows off one cache line."""
        width = max(max(layer.weight.shape) for layer in self.layers)
        return np.zeros((2, width + _PADDING), np.float32)


def new_layers(weights: Sequence[Singles2], biases: Sequence[Singles]) -> tuple[Layer, ...]:
    """Pad layers whose weights are [input, output]."""
    padding = [-len(bias) % _PADDING for bias in biases]
    return tuple(
        Layer(weight=np.ascontiguousarray(np.pad(weight, ((0, 0), (0, pad)))), bias=np.pad(bias, (0, pad)))
        for weight, bias, pad in zip(weights, biases, padding, strict=True)
    )


@kernel
def forward(network: Network, observation: Singles, scratch: Singles2) -> int:
    """Score each action. The two rows of `scratch` take turns; return the one that holds the scores."""
    clip = np.float32(network.input_clip)
    for i in range(len(network.input_shift)):
        scratch[0, i] = min(max((observation[i] - network.input_shift[i]) * network.input_gain[i], -clip), clip)
    row = 0
    for depth in range(len(network.layers)):
        layer, inputs, outputs = network.layers[depth], scratch[row], scratch[1 - row]
        for j in range(len(layer.bias)):
            outputs[j] = layer.bias[j]
        for i in range(len(layer.weight)):
            value = inputs[i]
            if depth > 0:
                value = np.tanh(value) if network.uses_tanh else max(value, np.float32(0))
            weights = layer.weight[i]
            for j in range(len(weights)):
                outputs[j] += value * weights[j]
        row = 1 - row
    return row


@kernel
def weigh(network: Network, observation: Singles, allowed: Flags, scratch: Singles2) -> int:
    """Give each allowed action a weight of exp(μ × score), up to a factor; return the row of `scratch` with them."""
    row = forward(network, observation, scratch)
    scores, best, top = scratch[row], 0, -np.inf
    for action in range(len(allowed)):
        if allowed[action] and scores[action] > top:
            best, top = action, scores[action]
    for action in range(len(allowed)):
        weight = np.exp(np.float32(network.mu * (scores[action] - top)))
        scores[action] = weight if allowed[action] and weight > 0 else 0  # which NaN is not
    scores[best] = 1
    return row


@kernel
def pick_rows(network: Network, rows: Singles2, allowed: Flags2, rng: Rng, scratch: Singles2, actions: Longs) -> None:
    for row in range(len(rows)):
        actions[row] = draw_weighted(
            rng, scratch[weigh(network, rows[row], allowed[row], scratch)], 0, allowed.shape[1]
        )
