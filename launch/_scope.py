"""Keep the launch files' arguments apart from those of a file that includes them.

Launch has one table of arguments for all files, and some of our names are common: Nav2's bringup
has a `params_file` too, and a parent's `enabled` must not set the robot moving.
"""

import traceback
from contextlib import suppress
from itertools import chain

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    LogInfo,
    OpaqueFunction,
    SetLaunchConfiguration,
)
from launch.substitutions import SubstitutionFailure
from launch.utilities import (
    normalize_to_list_of_substitutions,
    perform_substitutions,
    visit_all_entities_and_collect_futures,
)

COMMON_NAMES = ("params_file", "namespace", "use_sim_time", "enabled", "publish_tf", "camera_pitch")
_ADVICE = "To use it, pass it in the include."


class Argument(DeclareLaunchArgument):
    """One of ours. By default it is empty, and then not passed on."""

    is_ours = True

    def __init__(self, name, meaning, default=""):
        super().__init__(name, default_value=default, description=meaning)


def scoped(actions):
    """A description that leaves nothing behind, and takes no other file's common argument."""
    declared = {action.name for action in actions if isinstance(action, Argument)}
    names = [name for name in COMMON_NAMES if name in declared]
    return LaunchDescription(
        [GroupAction([OpaqueFunction(function=_drop, args=[names]), *actions])]
    )


def _drop(context, names):
    given = context.launch_configurations
    around = _entities_around()
    if not around:
        return []
    inherited = {name for name in names if given.get(name)} - _as_text(context, _passed(around))
    if inherited:
        files = [entity for entity in around if isinstance(entity, LaunchDescription)]
        inherited &= _as_text(context, (name for file in files for name in _claimed(file, around)))
    return [
        LogInfo(msg=f"pafimocs_ros ignores another file's {name}:={given.pop(name)}. {_ADVICE}")
        for name in sorted(inherited)
    ]


def _entities_around():
    """The include that brought this file, and what holds that in turn, up to the first file.

    Launch's context does not tell them, but its recursive visit has each as an argument.
    """
    visit = visit_all_entities_and_collect_futures.__code__
    frames = [frame for frame, _ in traceback.walk_stack(None) if frame.f_code is visit]
    entities = [frame.f_locals["entity"] for frame in frames]
    while entities and not isinstance(entities[0], IncludeLaunchDescription):
        del entities[0]
    return entities


def _passed(around):
    """The names that our include sets, or a group around it in the same file."""
    yield from (name for name, _ in around[0].launch_arguments)
    for entity in around[1:]:
        if isinstance(entity, IncludeLaunchDescription):
            return
        if isinstance(entity, GroupAction):
            actions = entity.get_sub_entities()
            yield from (each.name for each in actions if isinstance(each, SetLaunchConfiguration))


def _claimed(entity, around):
    """The names that another file declares, or that an include beside ours sets."""
    if isinstance(entity, DeclareLaunchArgument) and not hasattr(entity, "is_ours"):
        yield entity.name
    if isinstance(entity, IncludeLaunchDescription) and entity not in around:
        yield from (name for name, _ in entity.launch_arguments)
    conditional = (parts for _, parts in entity.describe_conditional_sub_entities())
    for part in chain(entity.describe_sub_entities(), *conditional):
        yield from _claimed(part, around)


def _as_text(context, names):
    texts = set()
    for name in names:
        with suppress(SubstitutionFailure):  # it is made of arguments that are not set yet
            texts.add(perform_substitutions(context, normalize_to_list_of_substitutions(name)))
    return texts
