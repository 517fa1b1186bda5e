"""One option for each setting of a group: `face_size` becomes `--face-size`."""

import argparse
from typing import TypeVar

from pafimocs_ros.core.settings import Settings

_Group = TypeVar("_Group", bound=Settings)


def add_setting_options(parser: argparse.ArgumentParser, group: type[Settings]) -> None:
    section = parser.add_argument_group(group.__name__.lower(), group.__doc__)
    for name, declared in group.declared().items():
        default = f"{declared.default} {declared.unit}".strip()
        section.add_argument(
            f"--{name.replace('_', '-')}",
            default=declared.default,
            choices=declared.choices or None,
            metavar=None if declared.choices else "N",
            help=f"{declared.meaning} (default: {default})",
        )


def settings_from(arguments: argparse.Namespace, group: type[_Group]) -> _Group:
    return group.from_values({name: getattr(arguments, name) for name in group.declared()})
