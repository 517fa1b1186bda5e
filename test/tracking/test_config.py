"""Settings: presets, refusals, and the page that lists them."""

from pathlib import Path

import pytest

from pafimocs_ros import Config, InputError


def test_a_given_value_beats_the_preset_and_the_preset_the_default():
    config = Config(preset="paper", particles="7")
    assert (config.particles, config.sparsity_weight, Config().sparsity_weight) == (7, 0.7, 1500)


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
