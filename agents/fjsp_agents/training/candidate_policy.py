"""The scorers of FJSPDispatch-v0 and FJSPOnline-v0 as policies of Stable-Baselines3."""

from typing import Any, ClassVar

import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from torch import nn

from fjsp_agents.training.networks import CandidateNetwork, OnlineNetwork


class _Heads(nn.Module):
    """Takes the place of Stable-Baselines3's `MlpExtractor`. Its outputs are the logits and the value themselves."""

    latent_dim_pi = latent_dim_vf = 1

    def __init__(self, network: CandidateNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, features: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.forward_actor(features), self.forward_critic(features)

    def forward_actor(self, features: torch.Tensor) -> torch.Tensor:
        return self.network.scores(features)

    def forward_critic(self, features: torch.Tensor) -> torch.Tensor:
        return self.network.value(features)


class CandidatePolicy(ActorCriticPolicy):
    """Run folders name this class in their `model.zip`, so it keeps its module and its name."""

    network_class: ClassVar[type[CandidateNetwork]] = CandidateNetwork

    def _build(self, lr_schedule: Any) -> None:
        self.mlp_extractor = _Heads(self.network_class(self.net_arch))  # type: ignore[arg-type,assignment]
        self.action_net = nn.Identity()
        self.value_net = nn.Identity()  # type: ignore[assignment]
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5, fused=True)


class OnlineCandidatePolicy(CandidatePolicy):
    """Run folders name this class too."""

    network_class = OnlineNetwork
