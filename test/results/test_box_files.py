import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pafimocs_ros import InputError
from pafimocs_ros.results.box_files import format_truth, read_box_file, read_boxes

NOTHING = [np.nan] * 4
BOXES = [[9, 19, 30.5, 40], [10, 20, 31, 41]]
CLEAN = "10,20,30.5,40\n11,21,31,41\n"
TRACK = """frame,stamp,state,x,y,w,h,confidence,track_id,gain
0,0.000000000,searching,,,,,0.0000,0,
1,0.033333333,tracking,9.00,19.00,30.50,40.00,1.0000,1,1.0000
2,0.066666667,lost,9.00,19.00,30.50,40.00,0.1000,1,
4,0.133333333,tracking,10.00,20.00,31.00,41.00,0.9000,1,0.9000
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "boxes.txt").write_bytes(text.encode(encoding))
        return tmp_path / "boxes.txt"

    return save


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace(",", mark) for mark in (",", "\t", " ", ";", ", ", "   ", " ; ", ",\t")),
        *(CLEAN.replace(",", mark).replace(".", ",") for mark in (";", "\t", " ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", ";\n", "\t \n")),
        CLEAN.strip(),
        CLEAN + ",,,\n,,,\n",
        CLEAN.replace(",", "\t", 3),
        "10,20\t30.5,40\n11,21\t31,41".replace("\t", ", "),
        '"10","20","30,5","40"\n"11","21","31","41"\n',
        "[10, 20, 30.5, 40]\n[11, 21, 31, 41]\n",
        "1.0e+01,2.0E+01,+30.5,40.\n11,21,31,41\n",
        ",10,20,30.5,40\n,11,21,31,41\n",
        "x,y,w,h\n" + CLEAN,
        "Links,Oben,Breite,Höhe\n" + CLEAN,
        "sep=,\nKitchen, take 2\n\nX (px),Y (px),Width,Height\n" + CLEAN,
        "Recorded 2024-05-01, 30 fps,,\n" + CLEAN,
        "# x y w h\n" + CLEAN + "# the end\n",
        "h,w,y,x\n40,30.5,20,10\n41,31,21,11\n",
        "frame,x,y,w,h,note\n1,10,20,30.5,40,clear\n2,11,21,31,41,\n",
        "x,y,w,h,Frame\n11,21,31,41,1\n10,20,30.5,40,0\n",
        "xmin,ymin,xmax,ymax\n10,20,40.5,60\n11,21,42,62\n",
        "x0,y0,x1,y1\n10,20,40.5,60\n11,21,42,62\n",
        "xtl,ytl,xbr,ybr\n10,20,40.5,60\n11,21,42,62\n",
        "bb_top,bb_left,bb_width,bb_height\n20,10,30.5,40\n21,11,31,41\n",
        "h,w,y,x\npx,px,px,px\n# take 2\n40,30.5,20,10\n41,31,21,11\n",
        "x,y,w,h,kind,who,note\n10,20,30.5,40,face,me,dim\n11,21,31,41,face,me,lit\n",
        "x,y,w,h,note\n10,20,30.5,40,dim; far\n11,21,31,41,lit\tnear\n",
        "```csv\n" + CLEAN + "```\n",
        "cx,cy,w,h\n25.25,40,30.5,40\n26.5,41.5,31,41\n",
        "10,20,40.5,20,40.5,60,10,60\n11,40,30,21,42,40,30,62\n",
    ],
)
def test_ground_truth_is_the_same_however_it_is_typed(saved, text):
    np.testing.assert_array_equal(read_boxes(saved(text)), BOXES)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("title", ["", "Café scene\r\n"])
def test_ground_truth_is_the_same_however_it_is_encoded(saved, encoding, title):
    np.testing.assert_array_equal(read_boxes(saved(title + CLEAN, encoding)), BOXES)


def test_columns_with_unknown_names_are_read_with_a_warning(saved, caplog):
    read_boxes(saved("x,y,w,h\n" + CLEAN))
    assert not caplog.text
    read_boxes(saved("a,b,c,d\n" + CLEAN))
    assert "reading the columns a, b, c, d as x, y, w, h" in caplog.text


@pytest.mark.parametrize("mark", ",;\t")
def test_empty_cells_beside_a_frame_number_are_an_absent_target(saved, mark):
    text = "frame,x,y,w,h\n1,,,,\n2,10,20,30.5,40\n3,,,,\n".replace(",", mark)
    np.testing.assert_array_equal(read_boxes(saved(text)), [NOTHING, BOXES[0], NOTHING])


@pytest.mark.parametrize("text", ["1.125,1,30.000,40\n", "1,125;1;30;40,0\n"])
def test_three_decimals_are_read_where_the_mark_is_beyond_doubt(saved, text):
    assert read_boxes(saved(text)).tolist() == [[0.125, 0, 30, 40]]


def test_the_origin_is_as_stated(saved):
    assert read_boxes(saved(CLEAN), origin=0)[0].tolist() == [10, 20, 30.5, 40]


@pytest.mark.parametrize("absent", ["NaN,NaN,NaN,NaN", "nan nan nan nan", "0,0,0,0", "-1,-1,-1,-1"])
def test_an_absent_target_keeps_its_row(saved, absent):
    boxes = read_boxes(saved(f"{absent}\n{CLEAN}{absent}\n"))
    np.testing.assert_array_equal(boxes, [NOTHING, *BOXES, NOTHING])


@pytest.mark.parametrize(
    "text",
    [
        TRACK,
        TRACK.replace(",", "\t"),
        TRACK.replace(",", ";").replace(".", ","),
        "Tuesday's run\n" + TRACK.upper().replace("\n", "\r\n"),
    ],
)
def test_a_track_file_is_zero_based_and_has_boxes_only_while_tracking(saved, text):
    file = read_box_file(saved(text), origin=1)
    assert file.is_track
    np.testing.assert_array_equal(file.boxes, [NOTHING, BOXES[0], NOTHING, NOTHING, BOXES[1]])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "no rows of numbers"),
        ("x,y,w,h\n", "no rows of numbers"),
        ("1,10,20,30,40\n", "line 1: .*found 5 values; other columns need a header"),
        (CLEAN + "12,22,32\n", "line 3: .*found 3 values"),
        ("1O,20,30,40\n" + CLEAN, "line 1: '1o' is not a number"),
        ("NaN\n" + CLEAN, "line 1: .*found 1 values"),
        (CLEAN + "12,22,inf,40\n", "line 3: 'inf' is not a number"),
        (CLEAN + "12,22,NaN,40\n", "line 3: part of the box is missing"),
        (CLEAN + "12,22,-5,40\n", "line 3: .*negative width"),
        ("1,234;20;30;40\n", "line 1: the comma in 1,234 may mark decimals or thousands"),
        ("1,234;20;30.5;40\n5,5;20;30;40\n", "line 1: the comma in 1,234"),
        ("1.234\t20\t30\t40\n", "line 1: the point in 1.234 .*write 1.2340 or 1234"),
        ("1.234;20;30,5;40\n", "line 1: the point in 1.234 may mark decimals or thousands"),
        ('"1,234.5","1,020.5",30,40\n' + CLEAN, "line 1: write 1,234.5 without a thousands"),
        ("1 234,5;20;30;40\n", "line 1: write 1 234,5 without a thousands separator"),
        ("x,y,w,h\n10,?,?,40\n" + CLEAN, "line 2: '\\?' is not a number"),
        (TRACK.replace("searching,", "searching,#REF!"), "line 2: '#ref!' is not a number"),
        (TRACK.replace("state", "status"), "its state column is missing"),
        ("x,y,w,h\n10,20,30,5,40\n", "line 2: found 5 values under a header of 4"),
        ("frame,x,y,w\n1,10,20,30\n", "the columns frame, x, y, w do not make a box"),
        ("frame,x,y,w,h\n300,1,2,3,4\n", "must start at 0 or 1, not at 300"),
        ("frame,x,y,w,h\n1,1,2,3,4\n1,1,2,3,4\n", "line 3: frame 1 is already on line 2"),
        ("frame,x,y,w,h\n1e12,1,2,3,4\n", "not a frame number"),
        (TRACK.replace("lost", "gone"), "line 4: the state must be one of"),
        ("PK\3\4\0\0sheet", "not a text file"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_line(saved, text, reason):
    with pytest.raises(InputError, match=reason):
        read_boxes(saved(text))


@given(st.lists(st.tuples(*[st.floats(-5e3, 5e3)] * 2, *[st.floats(1, 5e3)] * 2), min_size=1))
def test_written_truth_is_read_back(tmp_path_factory, boxes):
    file = tmp_path_factory.getbasetemp() / "written_truth.txt"
    file.write_text(format_truth([*boxes, NOTHING]))
    np.testing.assert_allclose(read_boxes(file), [*boxes, NOTHING], atol=1e-4)
