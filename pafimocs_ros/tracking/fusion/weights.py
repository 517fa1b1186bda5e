"""Written by tools/fit_weights.py. docs/accuracy.md explains the evidence."""

WEIGHTS: dict[str, dict[str, dict[str, float]]] = {
    "default": {
        "choose": {
            "response": 7.8,
            "colour": 3.16,
            "first likeness": 0.74,
            "step": -0.46,
            "resize": -3.02,
        },
        "keep": {
            "constant": 4.0,
            "response": 7.51,
            "colour": 0.64,
            "first likeness": 6.04,
            "cut": -3.09,
            "outside": -4.1,
            "step": -0.18,
            "neighbour": -1.33,
        },
        "regain": {
            "constant": 3.06,
            "response": 3.96,
            "colour": 4.16,
            "likeness": 2.91,
            "likeness change": 0.4,
            "outside": -6.98,
            "step": -0.73,
            "resize": -2.2,
        },
    },
    "learned": {
        "choose": {
            "response": 3.66,
            "colour": 3.42,
            "first likeness": 0.1,
            "step": -0.46,
            "lead": 0.13,
            "neighbour": -1.06,
            "network": 0.49,
            "network overlap": 1.59,
            "network first": 0.47,
            "face": 1.53,
        },
        "keep": {
            "constant": 3.93,
            "response": 9.77,
            "colour": 2.13,
            "first likeness": 2.07,
            "cut": -1.94,
            "outside": -2.8,
            "step": -0.41,
            "network": 2.87,
            "face": 1.53,
        },
        "regain": {
            "constant": 3.69,
            "response": 3.11,
            "colour": 3.41,
            "likeness": 0.16,
            "likeness change": 3.29,
            "outside": -5.24,
            "step": -0.46,
            "resize": -2.12,
            "network": 1.53,
            "face": 2.48,
        },
        "network place": {
            "constant": -0.06,
            "first likeness": -0.41,
            "network": 0.77,
        },
        "face place": {
            "constant": 0.25,
        },
        "network size": {
            "constant": -0.16,
            "first likeness": -0.19,
            "network": 0.54,
        },
        "face size": {
            "constant": 0.61,
        },
    },
}
WEIGHTS["learned"] |= {"choose": {'response': 2.5, 'colour': 3, 'first likeness': 1, 'step': -0.4, 'lead': 0.7, 'neighbour': -1.0, 'network': 4, 'network overlap': 1, 'network first': 1, 'face': 1.5},
"keep": {'constant': 2.0, 'response': 7, 'colour': 3, 'first likeness': 2.07, 'likeness change': 3, 'cut': -6, 'outside': -2.8, 'step': -0.3, 'network': 6, 'face': 1.53},
"network place": {"network": 0.6, "constant": 0.15, "first likeness": -0.4}, "network size": {"network": 0.6, "constant": 0.15, "first likeness": -0.4}, "face place": {"constant": 0.15}, "face size": {"constant": 0.2}}
