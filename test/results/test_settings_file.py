import json

import pytest

from pafimocs_ros import Config, InputError
from pafimocs_ros.results.settings_file import format_settings, read_settings

VALUES = {"preset": "paper", "particles": 50, "noise_variance": 100.0}
PLAIN = "preset: paper\nparticles: 50\nnoise_variance: 100.0\n"


def section(node, body=PLAIN):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in body.splitlines())


@pytest.fixture
def read(tmp_path):
    def save_and_read(text, encoding="utf-8"):
        (tmp_path / "settings.yaml").write_bytes(text.encode(encoding))
        return read_settings(tmp_path / "settings.yaml")

    return save_and_read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace("100.0", "1e2").replace("50", '"050"'),
        section("/**"),
        section("tracker"),
        section("/robot/left_eye"),
        section("/**").replace("  ", "\t"),
        section("/**").replace(" ", "\N{NO-BREAK SPACE}"),
        "---\n# tuned\n\n" + section("/**").replace("\n", "  \r\n"),
        "robot:\n" + "".join(f"  {line}\n" for line in section("tracker").splitlines()),
        section("/**", PLAIN + "initial_box: [1, 2, 3, 4]\nuse_sim_time: true"),
        section("tracker") + section("follower", "distance: 1.0"),
        section("/**", "particles: 7") + section("tracker"),
        json.dumps({"format_version": 1.0, "settings": VALUES}, indent="\t"),
    ],
)
def test_settings_are_the_same_however_they_are_typed(read, text):
    assert read(text) == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_settings_are_the_same_however_they_are_encoded(read, encoding):
    assert read("# réglé à la main\n" + section("/**"), encoding) == VALUES


@pytest.mark.parametrize("text", ["", "# nothing yet\n", section("/**", "")])
def test_an_empty_file_sets_nothing(read, text):
    assert read(text) == {}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (section("/**", "partciles: 5"), "unknown setting 'partciles'; did you mean 'particles'"),
        (section("tracker", "inital_box: [1]"), "did you mean 'initial_box'"),
        (section("eye", "partciles: 5"), "did you mean 'particles'"),
        (section("/**").replace("__", "_"), "under `ros__parameters:`"),
        (section("/**").replace("    preset", "preset").replace("    ", "  "), "not valid YAML"),
        (section("/**") + "seed: 3\n", "seed must be indented under `ros__parameters:`"),
        ("particles: 5\nparticles: 6\n", "line 2: .*particles is given twice"),
        ("particles: 1000000\n", "particles must lie between"),
        ("order: 1000\n", "order must lie between"),
        ("particles: [5]\n", "particles must be a whole number"),
        ("noise_variance: 1,5\n", "must be a finite number, not '1,5'"),
        (section("/**").replace("    preset", "\tpreset"), "mixes tabs and spaces"),
        ("format_version: 1\nparticles: 5\n", "unknown setting 'format_version'"),
        ("particles=5\n", "of the form `name: value`"),
        (section("left") + section("right"), r"several nodes \(/left, /right\)"),
        ('{"format_version": 99, "settings": {}}', "version 99 needs a newer release"),
    ],
)
def test_a_mistake_is_named_with_the_file(read, text, reason):
    with pytest.raises(InputError, match=f"settings.yaml: .*{reason}"):
        read(text)


def test_a_path_in_an_unknown_code_page_is_not_guessed(read):
    with pytest.raises(InputError, match="save as UTF-8"):
        read("model_dir: /home/andré\n", "cp1252")


def test_written_settings_are_read_back(read):
    config = Config(preset="paper", model_dir="モデル: 007", coefficient_variance=1e-7)
    assert Config.from_values(read(format_settings(config.as_values()))) == config


def laughs(first, link, levels):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n}: &a{n} {link.replace('@', f'*a{n - 1}')}\n" for n in range(1, levels)
    )


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("# padding\n" * 120_000, "may have 1 MiB"),
        ("particles: [" + "1," * 20_000 + "]", "more than 20000 names and values"),
        (laughs("[1]", "[@, @, @, @, @, @]", 20), "aliases written out"),
        (laughs("{b: 1}", "{c: @, d: @, e: @, f: @}", 20), "aliases written out"),
        (laughs("x" * 20_000, "[@, @, @, @]", 5), "aliases written out"),
        (laughs("[1]", "[@]", 100), "more than 32 levels"),
        ("a: &a {b: *a}", "contains it"),
        ("particles: " + "[" * 5000 + "]" * 5000, "more than 32 levels"),
        ("- " * 5000, "more than 32 levels"),
        ("? [a]\n: 1", "not valid YAML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_too_costly_is_refused(read, text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_an_alias_within_the_limits_is_followed(read):
    assert read("particles: &count 5\nseed: *count\n") == {"particles": 5, "seed": 5}


def test_a_file_may_be_named_by_text(tmp_path):
    (tmp_path / "robot.yaml").write_text("particles: 7\n")
    assert read_settings(str(tmp_path / "robot.yaml")) == {"particles": 7}
