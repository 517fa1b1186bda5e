"""The settings of a filter. `Config` declares them for the tracker, under the same names."""

from dataclasses import dataclass

from pafimocs_ros.filters._numbers import check_number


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

    def __post_init__(self) -> None:
        # The filters that only sample the coefficients never divide by their variance.
        divides = self.algorithm not in ("pf-gordon", "aux-pf")
        check_number("coefficient_variance", self.coefficient_variance, positive=divides)
        for name in ("add_probability", "remove_probability", "support_energy"):
            check_number(name, getattr(self, name), most=1)
        for name in ("prior_weight", "sparsity_weight"):
            check_number(name, getattr(self, name))
        sparse, mixture = self.outliers == "sparse", self.outliers == "mixture"
        check_number("outlier_threshold", self.outlier_threshold, positive=sparse)
        check_number("outlier_probability", self.outlier_probability, positive=mixture, most=1)
