"""Train a small graph network to dispatch, in plain torch: two rounds of message passing and REINFORCE."""

import gymnasium as gym
import torch
from torch import nn

from fjsp_gym import DISPATCH_FEATURE_NAMES, EDGE_FEATURE_NAMES, NODE_FEATURE_NAMES

WIDTH, ENVS, STEPS, UPDATES, DISCOUNT = 16, 8, 20, 30, 0.8


class GraphNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embed = nn.Linear(len(NODE_FEATURE_NAMES), WIDTH)
        self.messages = nn.ModuleList(nn.Linear(2 * WIDTH + len(EDGE_FEATURE_NAMES), 2 * WIDTH) for _ in range(2))
        inputs = 2 * WIDTH + len(DISPATCH_FEATURE_NAMES)
        self.score = nn.Sequential(nn.Linear(inputs, 2 * WIDTH), nn.ReLU(), nn.Linear(2 * WIDTH, 1))

    def forward(self, seen: dict[str, torch.Tensor]) -> torch.distributions.Categorical:
        nodes, batch = self.embed(seen["nodes"]), torch.arange(len(seen["nodes"]))[:, None, None]
        links = seen["edge_links"].long()
        for layer in self.messages:  # each edge sends a message to both of its ends
            sent = layer(torch.cat([nodes[batch, links].flatten(2), seen["edges"]], dim=2)).relu()
            sent = (sent * seen["edge_mask"][..., None]).view(*links.shape, WIDTH)
            nodes = nodes + 0.1 * torch.zeros_like(nodes).index_put((batch, links), sent, accumulate=True)
        # An action is scored from its operation's node, its machine's node and its own row.
        rows = seen["candidates"]
        scores = self.score(torch.cat([nodes[batch, seen["candidate_nodes"].long()].flatten(2), rows], dim=2))
        return torch.distributions.Categorical(logits=scores[..., 0].masked_fill(rows[..., 0] == 0, -1e9))


torch.manual_seed(0)
torch.set_num_threads(1)
shops = [f"6J3M@{seed}" for seed in range(8)]
arguments = {"observation": "padded_graph", "shaping": True, "autoreset_mode": "SameStep"}
envs = gym.make_vec("FJSPDispatch-v0", ENVS, instance=shops, **arguments)
network = GraphNetwork()
optimiser = torch.optim.Adam(network.parameters(), 0.01)
observations, _ = envs.reset(seed=0)
for update in range(UPDATES):
    log_probabilities, rewards, goes_on = [], torch.zeros(STEPS, ENVS), torch.zeros(STEPS, ENVS)
    for step in range(STEPS):
        choice = network({key: torch.from_numpy(values) for key, values in observations.items()})
        actions = choice.sample()
        observations, reward, terminated, _, _ = envs.step(actions.numpy())
        log_probabilities.append(choice.log_prob(actions))
        rewards[step], goes_on[step] = torch.from_numpy(reward), torch.from_numpy(~terminated)
    returns = rewards.clone()
    for step in reversed(range(STEPS - 1)):
        returns[step] += DISCOUNT * goes_on[step] * returns[step + 1]
    optimiser.zero_grad()
    (-torch.stack(log_probabilities) * (returns - returns.mean()) / returns.std()).mean().backward()
    optimiser.step()
    if update % 5 == 0 or update == UPDATES - 1:
        print(f"update {update}: mean reward {rewards.mean():+.4f}")
