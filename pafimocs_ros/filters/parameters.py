"""The settings of a filter. `Config` declares them for the tracker, under the same names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of the paper's simulation."""

    algorithm: str = "pafimocs"
    coefficient_variance: float = 0.01  # sigma_l^2
    add_probability: float = 0.03  # p_a
    remove_probability: float = 0.216  # p_r
    prior_weight: float = 0.4  # beta
    sparsity_weight: float = 0.7  # gamma
    support_energy: float = 0.99
    outliers: str = "none"
    outlier_threshold: float = 1.5  # in noise deviations
    outlier_probability: float = 0.1  # p_out
