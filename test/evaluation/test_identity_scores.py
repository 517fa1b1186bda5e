import numpy as np
import pytest

from pafimocs_ros import InputError
from pafimocs_ros.evaluation._identities import IdentityTally
from pafimocs_ros.evaluation._wording import conclusion, interval_tables
from pafimocs_ros.evaluation.scores import Comparison
from pafimocs_ros.results._face_files import has_identities, read_labelled_faces

LEFT, RIGHT, FAR = (0, 0, 10, 10), (50, 0, 10, 10), (200, 0, 10, 10)


def tally_of(reports, ignored=(False, False)):
    """Two people stand left and right; each report maps an id to a box."""
    tally = IdentityTally()
    for report in reports:
        found = np.array(list(report)), np.array(list(report.values()))
        tally.add(np.arange(2), np.array([LEFT, RIGHT]), np.array(ignored), *found)
    return tally


@pytest.mark.parametrize(
    ("reports", "idf1", "changes"),
    [
        ([{1: LEFT, 2: RIGHT}] * 4, 1, 0),
        ([{1: LEFT, 2: RIGHT}] * 3 + [{2: LEFT, 1: RIGHT}], 0.75, 2),
        ([{1: LEFT, 2: RIGHT}] * 2 + [{}, {3: LEFT, 2: RIGHT}], 2 * 5 / (8 + 6), 1),
        ([{1: LEFT, 2: RIGHT, 3: FAR}], 2 * 2 / (2 + 3), 0),
        ([{}], 0, 0),
    ],
)
def test_idf1_and_the_changes_of_id_are_those_worked_by_hand(reports, idf1, changes):
    tally = tally_of(reports)
    assert (tally.idf1, tally.changes) == (pytest.approx(idf1), changes)


def test_an_ignored_face_counts_neither_if_found_nor_if_missed():
    tally = tally_of([{1: LEFT, 2: RIGHT}, {1: LEFT}, {1: LEFT, 3: RIGHT}], ignored=(False, True))
    assert (tally.idf1, tally.changes, tally.labelled, tally.reported) == (1, 0, 3, 3)


@pytest.mark.parametrize(
    "text",
    [
        "frame,id,x,y,w,h,face\n3,7,1,1,9,9,1\n3,9,51,1,9,9,0\n4,7,2,1,9,9,1\n",
        "Frame;ID;x;y;w;h;ignored\r\n3;a;1;1;9;9;0\r\n3;b;51,0;1;9;9;1\r\n4;a;2;1;9;9;0\r\n",
        "3,7,1,1,9,9,1,1,1\n3,9,51,1,9,9,0,1,1\n4,7,2,1,9,9,1,1,1\n",
    ],
)
def test_ground_truth_of_several_people_counts_from_one(tmp_path, text):
    (file := tmp_path / "crowd.csv").write_text(text)
    assert has_identities(file)
    truth = read_labelled_faces(file)
    assert (truth.frames.tolist(), truth.ids.tolist()) == ([2, 2, 3], [0, 1, 0])
    assert truth.boxes[:, 0].tolist() == [0, 50, 1]
    assert truth.ignored.tolist() == [False, True, False]


def test_one_person_twice_in_a_frame_is_refused(tmp_path):
    (file := tmp_path / "crowd.csv").write_text("frame,id,x,y,w,h\n" + "1,7,1,1,9,9\n" * 2)
    with pytest.raises(InputError, match="line 3: frame 1 already has the id 7"):
        read_labelled_faces(file)


def compared(**leads):
    ours = Comparison("(mean)", 5, "auc", "PaFiMoCS", 0.7, 0.6, 0.8)
    return [ours] + [
        Comparison("(mean)", 5, "auc", name, 0.7 - by, 0.5, 0.9, by, by - 0.1, by + 0.1, 4, 1)
        for name, by in leads.items()
    ]


@pytest.mark.parametrize(
    ("leads", "sentence"),
    [
        ({"A": 0.2}, "On these 5 recordings, PaFiMoCS is better than A."),
        ({"A": 0.05}, "These 5 recordings cannot tell whether PaFiMoCS is better than A."),
        (
            {"A": 0.2, "B": -0.2, "C": 0},
            "On these 5 recordings, PaFiMoCS is better than A and worse than B, "
            "but they cannot tell it from C.",
        ),
    ],
)
def test_the_conclusion_claims_only_what_the_interval_shows(leads, sentence):
    assert conclusion(compared(**leads), []) == sentence


def test_a_lead_stands_in_the_row_of_the_tracker_that_has_it():
    own, (header, row) = interval_tables(compared(A=0.2))
    lead = dict(zip(header, row, strict=True))
    assert "ahead" not in own[0]
    assert [lead[name] for name in ("tracker", "against", "ahead")] == ["PaFiMoCS", "A", "4"]
