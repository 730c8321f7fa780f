"""Published names for pairs of a reduction and a learner."""

# Under feedback that is too weak for `hedged`, the default has one of these reductions.
DEFAULT_REDUCTIONS = {"semi-bandit": "direct", "bandit": "sampled"}
PRESETS: dict[str, tuple[str, str]] = {
    "default": ("hedged", "agreed-ftrl"),
    "adaptive": ("hedged", "adaptive-ftrl"),
    "corollary-1": ("boost-general", "ad-ftrl"),
    "corollary-2": ("boost-general", "ad-ftrl-cg"),
    "corollary-3": ("boost-general", "ad-ospa"),
    "corollary-4": ("meta-frank-wolfe", "d-ftpl"),
    "corollary-1-monotone": ("boost-monotone", "ad-ftrl"),
    "corollary-2-monotone": ("boost-monotone", "ad-ftrl-cg"),
    "corollary-3-monotone": ("boost-monotone", "ad-ospa"),
    "corollary-4-monotone": ("meta-frank-wolfe-monotone", "d-ftpl"),
    "corollary-1-down-closed": ("boost-down-closed", "ad-ftrl"),
    "d-boga": ("boost-monotone", "d-ogd"),
    "d-boga-projection-free": ("boost-monotone", "d-bocg"),
    "d-boga-general": ("boost-general", "d-ogd"),
    "d-boga-general-projection-free": ("boost-general", "d-bocg"),
    "dmfw": ("dmfw", "local-ftpl"),
    "mono-dmfw": ("mono-dmfw", "local-ftpl"),
}
