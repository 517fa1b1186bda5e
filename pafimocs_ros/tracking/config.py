"""The tracker's settings."""

from dataclasses import dataclass

from pafimocs_ros.core.limits import MAX_ORDER, MAX_PARTICLES, check_filter_size
from pafimocs_ros.core.settings import CAMERA_ROLLS, Settings, setting

PRESETS = ("default", "paper", "learned")


@dataclass(frozen=True)
class Config(Settings):
    """`Config(preset="paper", particles=100)`: what is not given comes from the preset."""

    preset: str = setting(
        "default", "Which cues are used, and the defaults of the other settings", choices=PRESETS
    )
    algorithm: str = setting(
        "pafimocs",
        "The particle filter",
        choices=("pafimocs", "pafimocs-ssc", "pf-mt", "pf-gordon", "aux-pf"),
    )
    particles: int = setting(
        32, "Number of particles", limits=(1, MAX_PARTICLES), live=True, presets={"paper": 60}
    )
    solver: str = setting(
        "cvxopt", "What solves the particles' QPs", choices=("cvxopt", "batched"), live=True
    )
    threads: int = setting(
        2, "Threads that may compute at once, in the whole process", limits=(1, 64), live=True
    )
    seed: int = setting(0, "Seed of the random numbers", limits=(0, 2**31 - 1))
    model_dir: str = setting(
        "", "Folder of the networks' files; empty for the one that `pafimocs models fetch` fills"
    )

    dictionary: str = setting(
        "legendre",
        "The functions that the light is built from",
        choices=("legendre", "fourier", "legendre-product"),
    )
    order: int = setting(20, "Order of the dictionary (the paper's d)", limits=(0, MAX_ORDER))
    template_size: int = setting(
        32,
        "Side of the resampled template; 0 keeps the pixels of the start box",
        unit="px",
        limits=(0, 256),
        presets={"paper": 0},
    )
    position_variance: float = setting(
        25.0,
        "Random walk of the position, per frame (paper only)",
        unit="px^2",
        limits=(0, 1e6),
        live=True,
    )
    scale_variance: float = setting(
        0.1, "Random walk of the scale, per frame (paper only)", limits=(0, 1), live=True
    )
    noise_variance: float = setting(
        1000.0,
        "Pixel noise on a scale of 0 to 255 (sigma_o^2; paper only: the others measure it)",
        limits=(1e-6, 1e6),
        live=True,
    )
    coefficient_variance: float = setting(
        0.01,
        "Random walk of the light's coefficients, per frame (sigma_l^2)",
        limits=(1e-12, 1e6),
        live=True,
        presets={"paper": 1000.0},
    )
    add_probability: float = setting(
        0.02,
        "Chance that a coefficient joins the support (p_a)",
        limits=(0, 1),
        live=True,
        presets={"paper": 0.06},
    )
    remove_probability: float = setting(
        0.06, "Chance that a coefficient leaves the support (p_r)", limits=(0, 1), live=True
    )
    prior_weight: float = setting(
        1.0, "Pull towards the last coefficients, on the support (beta)", limits=(0, 1e6), live=True
    )
    sparsity_weight: float = setting(
        30.0,
        "Pull towards zero, off the support (gamma)",
        limits=(0, 1e9),
        live=True,
        presets={"paper": 0.7},
    )
    support_energy: float = setting(
        0.99, "Share of the coefficients' energy that the support keeps", limits=(0, 1), live=True
    )
    outliers: str = setting(
        "none",
        "Model of covered pixels: a sparse outlier vector or a Gaussian mixture",
        choices=("none", "sparse", "mixture"),
        live=True,
    )
    outlier_threshold: float = setting(
        1.5,
        "Residual beyond which a pixel is an outlier, for outliers: sparse",
        unit="noise deviations",
        limits=(0.01, 1000),
        live=True,
    )
    outlier_probability: float = setting(
        0.1, "Share of outliers, for outliers: mixture", limits=(1e-6, 0.9), live=True
    )

    template_weight: float = setting(
        1.0, "Say of the illuminated template in the weights", limits=(0, 100), live=True
    )
    template_rate: float = setting(
        0.5, "How fast the template takes on new looks", unit="1/s", limits=(0, 100), live=True
    )
    use_correlation: bool = setting(True, "Propose places with the correlation filter", live=True)
    use_velocity: bool = setting(True, "Look where the target's motion leads", live=True)
    use_sizer: bool = setting(True, "Propose sizes by comparing edges", live=True)
    use_anchor: bool = setting(True, "Undo drift by matching the first frame", live=True)
    use_colour: bool = setting(True, "Tell the target by its colour too, where it has any")

    lost_after: float = setting(
        0.2,
        "Time with a poor match before the target is lost; with none, at most a third of it",
        unit="s",
        limits=(0, 60),
        live=True,
    )
    found_after: float = setting(
        0.06, "Time that a match must last to end a loss", unit="s", limits=(0, 60), live=True
    )
    retarget_after: float = setting(
        5.0,
        "Time lost, or on a portrait, after which a new face may be taken; 0 for never",
        unit="s",
        limits=(0, 86400),
        live=True,
    )

    camera_roll: int = setting(
        0,
        "Clockwise turn that makes the picture stand upright",
        unit="degrees",
        choices=CAMERA_ROLLS,
        live=True,
    )
    face_choice: str = setting(
        "largest",
        "Which face a tracker that finds faces itself takes",
        choices=("largest", "central", "attentive"),
        live=True,
    )
    use_identity: bool = setting(
        True, "Tell the person from strangers by their face (learned only)"
    )
    use_rotation: bool = setting(True, "Follow the target as it turns in the image", live=True)
    adaptive_effort: bool = setting(
        True, "Use fewer particles and cues while they agree, and pause while lost", live=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.check_memory(self.template_size, self.template_size)

    def check_memory(self, rows: int, columns: int) -> None:
        """Refuse a template too large to filter. With `template_size` 0, a start box sizes it."""
        check_filter_size(self.particles, self.order, rows * columns, self.outliers != "none")
