"""Settings: presets, refusals, and the page that lists them."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from pafimocs_ros import Config, InputError, State, Tracker
from pafimocs_ros.core import limits


def test_a_given_value_beats_the_preset_and_the_preset_the_default():
    config = Config(preset="paper", particles="7")
    assert (config.particles, config.sparsity_weight, Config().sparsity_weight) == (7, 0.7, 30)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"particels": 5}, "did you mean 'particles'"),
        ({"particles": 0}, "particles must lie between 1 and"),
        ({"particles": 2.5}, "whole number"),
        ({"order": True}, "whole number"),
        ({"lost_after": "nan"}, "finite number"),
        ({"solver": "fast"}, "one of cvxopt, batched"),
        ({"use_colour": "maybe"}, "true or false"),
    ],
)
def test_a_bad_setting_is_refused_with_the_remedy(values, message):
    with pytest.raises(InputError, match=message):
        Config.from_values(values)


def test_settings_that_cannot_fit_in_memory_together_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "_memory", lambda: 4e9)
    assert Config(particles=10_000).particles == 10_000
    assert Config(template_size=256).template_size == 256
    with pytest.raises(InputError, match="lower particles, order or template_size"):
        Config(particles=10_000, template_size=256)


@pytest.mark.parametrize("preset", ["paper", "default"])
def test_a_box_or_a_change_that_cannot_fit_is_refused_and_the_track_goes_on(monkeypatch, preset):
    monkeypatch.setattr(limits, "_memory", lambda: 1e8)
    image = np.random.default_rng(0).integers(0, 255, (30, 40), np.uint8).repeat(8, 0).repeat(8, 1)
    with Tracker(Config(preset=preset, template_size=0, solver="batched")) as tracker:
        tracker.start(image, (20, 20, 30, 30))
        with pytest.raises(InputError, match="a template of 40000 pixels"):
            tracker.start(image, (20, 20, 200, 200))
        with pytest.raises(InputError, match="a template of 900 pixels"):
            tracker.reconfigure(dataclasses.replace(tracker.config, particles=1500))
        estimate = tracker.update(image)
    assert (estimate.state, estimate.track_id) == (State.TRACKING, 1)


def reference_row(setting):
    def shown(value):
        return f"`{value:g}`" if type(value) is float else f"`{str(value).lower() or chr(34) * 2}`"

    presets = [f"{name}: {shown(value)}" for name, value in setting.presets.items()]
    allowed = ", ".join(map(shown, setting.choices)) or " to ".join(
        f"{limit:.10g}" for limit in setting.limits or ()
    )
    cells = [
        f"`{setting.name}`",
        "; ".join([shown(setting.default), *presets]),
        f"{allowed} {setting.unit}".strip(),
        "yes" if setting.live else "no",
        setting.meaning,
    ]
    return f"| {' | '.join(cells)} |"


def test_the_reference_page_is_the_declaration():
    """On failure, the rows that it prints are the page's new table."""
    page = (Path(__file__).parents[2] / "docs/settings.md").read_text()
    rows = [reference_row(setting) for setting in Config.declared().values()]
    print(*rows, sep="\n")
    assert page.partition("|---|---|---|---|---|\n")[2].partition("\n\n")[0].splitlines() == rows
