"""The paper's EDA-DQN."""
