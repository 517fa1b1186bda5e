"""Written by tools/fit_weights.py. docs/accuracy.md explains the evidence."""

WEIGHTS: dict[str, dict[str, dict[str, float]]] = {
    "default": {
        "choose": {
            "response": 6.73,
            "colour": 3.25,
            "likeness": 1.45,
            "first likeness": 0.85,
            "step": -0.83,
            "neighbour": -0.5,
            "resize": -1.42,
        },
        "keep": {
            "constant": 6.8,
            "response": 6.45,
            "colour": 2.84,
            "likeness": 1.31,
            "step": -0.09,
            "neighbour": -4.29,
            "likeness change": 4.97,
            "cut": -4.86,
            "outside": -6.68,
        },
        "regain": {
            "constant": -0.33,
            "response": 3.71,
            "colour": 2.21,
            "likeness": 7.5,
            "step": -0.08,
            "likeness change": 1.3,
            "outside": -5.79,
            "resize": -2.54,
        },
    },
    "learned": {
        "choose": {
            "response": 2.84,
            "colour": 1.74,
            "likeness": 1.33,
            "step": -0.06,
            "network": 2.72,
            "network overlap": 1.69,
            "network first": 0.6,
            "face": 0.98,
        },
        "keep": {
            "constant": 2.8,
            "response": 6.07,
            "colour": 3.0,
            "step": -0.25,
            "neighbour": -4.17,
            "likeness change": 5.06,
            "cut": -2.09,
            "outside": -5.51,
            "network": 5.6,
            "network first": 0.15,
            "face": 0.72,
        },
        "regain": {
            "constant": -2.17,
            "response": 3.1,
            "colour": 2.49,
            "likeness": 5.6,
            "likeness change": 2.35,
            "outside": -5.27,
            "resize": -0.17,
            "network": 4.28,
            "face": 0.96,
        },
        "network place": {
            "constant": 0.27,
            "first likeness": -0.57,
            "network": 0.36,
        },
        "face place": {
            "constant": 0.23,
        },
        "network size": {
            "constant": 0.46,
        },
        "face size": {
            "constant": 0.3,
        },
        "network shape": {
            "constant": 0.09,
            "first likeness": -0.41,
            "network": 0.17,
        },
        "face shape": {
            "constant": 0.67,
        },
    },
}
