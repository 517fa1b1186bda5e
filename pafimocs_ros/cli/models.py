"""`pafimocs models`: list the networks' files, or fetch them."""

import argparse
import logging
import os
from pathlib import Path

import cv2
from tqdm import tqdm

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.extras import ONNXRUNTIME, install_command
from pafimocs_ros.networks.download import Downloader
from pafimocs_ros.networks.download_sources import PUBLISHED, PublishedFile
from pafimocs_ros.networks.model_files import MODELS, ModelFiles, fetch_command, model_folder

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        nargs="?",
        choices=["list", "fetch"],
        default="list",
        help="say what is there and what it is for (the default), or get what is missing",
    )
    parser.add_argument(
        "--from",
        dest="source",
        metavar="DIR|URL",
        help="fetch from this folder or mirror, not from the publishers",
    )
    parser.add_argument(
        "--to",
        "--model-dir",
        dest="model_dir",
        metavar="DIR",
        default="",
        help="the folder to fill or to list (default: the one that an empty model_dir means)",
    )


def run(arguments: argparse.Namespace) -> int:
    if arguments.source is not None and arguments.action != "fetch":
        raise InputError("--from belongs to `pafimocs models fetch`")
    if arguments.source == "":  # an unset shell variable must not lead to the internet
        raise InputError("--from is empty: give a folder or a mirror's address")
    folder = model_folder(arguments.model_dir)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    if arguments.action == "fetch":
        _fetch(arguments.source or "", folder)
    else:
        _list(arguments.model_dir, folder)
    return 0


def _list(model_dir: str, folder: Path) -> None:
    print(f"In {folder}:")
    states = {name: _state(file, folder) for name, file in PUBLISHED.items()}
    for model in MODELS:
        _introduce(model)
        for name in model.files:
            _report(PUBLISHED[name], states[name])
    if set(states.values()) != {"present"}:
        print(f"\nTo get the published files, run `{fetch_command(model_dir)}`.")
    _report_runtime()


def _state(file: PublishedFile, folder: Path) -> str:
    if not (folder / file.name).exists():
        return "missing"
    return "present" if file.is_at(folder / file.name) else "damaged, or another version"


def _fetch(source: str, folder: Path) -> None:
    downloader = Downloader(source)
    optional = {name for model in MODELS if model.optional for name in model.files}
    was_complete = all(PUBLISHED[name].is_at(folder / name) for name in PUBLISHED.keys() - optional)
    if not was_complete:
        _prepare(folder)
    print(f"Into {folder}:")
    faults = {}
    for model in MODELS:
        _introduce(model)
        for file in (PUBLISHED[name] for name in model.files):
            try:
                _report(file, _fetch_one(downloader, file, folder))
            except InputError as fault:
                faults[file.name] = str(fault)
                _report(file, f"not fetched: {fault}")
    excused = optional if was_complete else optional & downloader.absent if source else set()
    if faults.keys() - excused:
        advice = (
            ""
            if source
            else ". If this machine is offline, fetch on another, copy its folder here, "
            "and give that as --from"
        )
        name, reason = next(iter(faults.items()))
        count = f"{len(faults)} of {len(PUBLISHED)} files"
        raise InputError(f"could not fetch {count}, among them {name}: {reason}{advice}")
    for model in MODELS:
        if reasons := [faults[name] for name in model.files if name in faults]:
            lacking = f"{model.name}, which {model.purpose}"
            _log.warning("all works but %s. It was not fetched: %s", lacking, reasons[0])
    if folder.resolve() != model_folder("").resolve():
        print(f"\nSet model_dir to {folder.resolve()}.")
    _report_runtime()


def _prepare(folder: Path) -> None:
    """Fail before the download, not after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder} ({error.strerror}): give another --to") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write to {folder}: give another --to")


def _fetch_one(downloader: Downloader, file: PublishedFile, folder: Path) -> str:
    if file.is_at(folder / file.name):
        return "present"
    _prepare(folder)
    with tqdm(
        desc=file.name, total=file.size, unit="B", unit_scale=True, leave=False, disable=None
    ) as bar:
        downloader.fetch(file, folder, lambda done: bar.update(done - bar.n))
    return "fetched"


def _introduce(model: ModelFiles) -> None:
    print(f"\n{model.name} {model.purpose}.\n  Licence {model.licence}, from {model.published_at}")
    if model.caution:
        print(f"  {model.caution}.")


def _report(file: PublishedFile, state: str) -> None:
    width = max(map(len, PUBLISHED))
    print(f"  {file.name:{width}} {file.size / 1e6:5.1f} MB  {state}", flush=True)


def _report_runtime() -> None:
    if stranded := [model.name for model in MODELS if not model.can_run()]:
        print(f"\nOpenCV {cv2.__version__} cannot run {', '.join(stranded)}. Add onnxruntime:")
        print(f"  {install_command(ONNXRUNTIME)}")
