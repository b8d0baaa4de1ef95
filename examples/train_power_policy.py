"""Trains a UL power policy in the Gymnasium environment, from its rewards alone.

The policy has four weights, which all UEs share. They start at 0, which is full power for all.
"""

import gymnasium
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import cfran
from cfran.gym import snr_db_of

Array = NDArray[np.float64]
TRAINING_SEEDS, UNSEEN_SEEDS = range(1000, 1024), range(20)
env = gymnasium.make("cfran/UplinkPower-v0", reward="min")


def policy(weights: Array, observation: Array) -> Array:
    """Each UE's power is a product of four features of its links, each raised to a weight."""
    gains = 10 ** (snr_db_of(observation) / 10)  # (RUs, UEs), over the noise
    total = gains.sum(axis=0)
    coupling = (gains / total).T @ gains  # at [k, j]: UE j, at the RUs that hear UE k best
    np.fill_diagonal(coupling, 0)
    suffered, caused = 1 + coupling.sum(axis=1), (coupling / total[:, None]).sum(axis=0)
    log_powers = weights @ np.log([total, gains.max(axis=0), suffered, caused])
    return np.asarray(np.exp(log_powers - log_powers.max()))


def mean_reward(weights: Array, seeds: range, most_steps: int) -> float:
    rewards = []
    for seed in seeds:
        observation, _ = env.reset(seed=seed)
        for _step in range(most_steps):
            observation, reward, _, truncated, _ = env.step(policy(weights, observation))
            rewards.append(float(reward))
            if truncated:
                break
    return float(np.mean(rewards))


def built_in(scheme: str) -> float:
    """The same measure for one of the scenario's own power rules. A seed is a topology."""
    least = []
    for seed in UNSEEN_SEEDS:
        with cfran.Network("learning", scheme, topology=seed) as net:
            for _ in range(net.scenario.time.frames):
                frame = net.step()
                least.append(np.asarray(frame.ul_rate)[frame.pilots >= 0].min())
    return float(np.mean(least))


# A seed fixes the fading too, so two policies differ by their merit and not by luck. The frames
# of one episode are much alike, so training takes only the first frame of each.
trained = minimize(
    lambda weights: -mean_reward(weights, TRAINING_SEEDS, most_steps=1),
    x0=np.zeros(4),
    method="Nelder-Mead",
    options={"maxfev": 80, "initial_simplex": np.vstack([np.zeros(4), -0.5 * np.eye(4)])},
).x
print(f"The least UL rate of a frame, in bit/s/Hz, on {len(UNSEEN_SEEDS)} unseen seeds:")
print(f"trained: {mean_reward(trained, UNSEEN_SEEDS, most_steps=100):.3f}")
for name in ("full", "fractional", "max_min"):
    print(f"{name}: {built_in(name):.3f}")
env.close()
