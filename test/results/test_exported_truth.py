"""Ground truth as CVAT, MOT, GOT-10k, LaSOT and VOT lay it out."""

import numpy as np
import pytest

from pafimocs_ros import InputError
from pafimocs_ros.results.box_files import read_boxes

NOTHING = [np.nan] * 4
FIRST, SECOND = [9, 19, 30, 40], [11, 20, 30, 42]
PLAIN = "10,20,30,40\n11,21,31,41\n12,21,30,42\n"


@pytest.fixture
def save(tmp_path):
    def write(text, name="boxes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def cvat(body, task="<size>5</size><start_frame>0</start_frame><stop_frame>4</stop_frame>"):
    meta = f"<version>1.1</version><meta><task>{task}</task></meta>"
    return f'<?xml version="1.0" encoding="utf-8"?>\n<annotations>\n{meta}\n{body}\n</annotations>'


def box(x, y, w, h, **more):
    fields = {"xtl": x, "ytl": y, "xbr": x + w, "ybr": y + h, "occluded": 0, **more}
    return "<box " + " ".join(f'{name}="{value}"' for name, value in fields.items()) + "/>\n"


def track(*boxes):
    return '<track id="0" label="face">' + "".join(boxes) + "</track>"


ONE_TRACK = track(
    box(*FIRST, frame=1, outside=0),
    box(*SECOND, frame=2, outside=0),
    box(*SECOND, frame=3, outside=1),
)


@pytest.mark.parametrize(
    "body",
    [
        ONE_TRACK,
        f'<image id="0"/><image id="1">{box(*FIRST)}</image><image id="2">{box(*SECOND)}</image>',
        track(box(*FIRST, frame=1), box(*FIRST, frame=2, outside=1)) + track(box(*SECOND, frame=2)),
        track(box(4, 24, 40, 30, frame=1, rotation=90), box(*SECOND, frame=2)),
    ],
)
def test_cvat_counts_from_zero_and_has_no_box_outside(save, body):
    expected = [NOTHING, FIRST, SECOND, NOTHING, NOTHING]
    np.testing.assert_allclose(read_boxes(save(cvat(body))), expected)


@pytest.mark.parametrize("ending", [",1,1", ",1,0.86", ",-1,-1,-1", ",1", ""])
def test_mot_counts_frames_from_one_and_ignores_what_it_says_to(save, ending):
    rows = ["2,7,10,20,30,40,1", "3,7,11,21,31,41,0", "5,7,12,21,30,42,1"]
    boxes = read_boxes(save("".join(f"{row}{ending}\n" for row in rows)))
    np.testing.assert_array_equal(boxes, [NOTHING, FIRST, NOTHING, NOTHING, SECOND])


def test_mot_may_end_after_the_box(save):
    boxes = read_boxes(save("".join(f"{n},1,10,20,30,40\n" for n in (1, 2, 3))))
    np.testing.assert_array_equal(boxes, [FIRST] * 3)


def test_a_mot_folder_tells_its_length_and_whether_cvat_wrote_it(save):
    truth = save("1,1,10,20,30,40,1,1,1.0\n", "gt/gt.txt")
    for number in (1, 2):
        save("", f"img1/{number:06d}.jpg")
    np.testing.assert_array_equal(read_boxes(truth), [FIRST, NOTHING])
    save("face\n", "gt/labels.txt")
    assert read_boxes(truth)[0].tolist() == [10, 20, 30, 40]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("absence.label", "0\n1\n0\n"),
        ("cover.label", "8\n0\n3\n"),
        ("full_occlusion.txt", "0,1,0"),
        ("out_of_view.txt", "0,1,0\n"),
    ],
)
def test_got10k_and_lasot_flag_an_absent_target_in_other_files(save, name, flags):
    save(flags, name)
    truth = save(PLAIN.replace("11,21,31,41", "1,1,-1,-1"), "groundtruth.txt")
    np.testing.assert_array_equal(read_boxes(truth), [FIRST, NOTHING, SECOND])
    assert not np.isnan(read_boxes(save(PLAIN, "another.txt"))).any()
    save("0,1", name)
    with pytest.raises(InputError, match=f"{name} must hold one number for each of the 3 boxes"):
        read_boxes(truth)


@pytest.mark.parametrize(
    "text",
    [
        "10,20,40,20,40,60,10,60\n0\n12,21,42,21,42,63,12,63\n",
        "10,20,40,20,40,60,10,60\nnan,nan,nan,nan\n12,21,30,42\n",
        "xtl,ytl,xbr,ybr,outside\n10,20,40,60,0\n10,20,40,60,1\n12,21,42,63,0\n",
        "id,x,y,w,h,visible\n1,10,20,30,40,true\n2,10,20,30,40,false\n3,12,21,30,42,true\n",
        "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n"
        "1,1,10,20,30,40,1,-1,-1,-1\n2,1,10,20,30,40,0,-1,-1,-1\n3,1,12,21,30,42,1,-1,-1,-1\n",
        "filename,width,height,class,xmin,ymin,xmax,ymax\n"
        "1.jpg,640,480,a,10,20,40,60\n2.jpg,640,480,a,0,0,0,0\n3.jpg,640,480,a,12,21,42,63\n",
    ],
)
def test_other_marks_of_absence_and_other_columns_are_understood(save, text):
    np.testing.assert_array_equal(read_boxes(save(text)), [FIRST, NOTHING, SECOND])


def test_a_polygon_at_the_left_edge_is_not_taken_for_mot(save):
    boxes = read_boxes(save("".join(f"1,{y},31,{y},31,{y + 40},1,{y + 40}\n" for y in (1, 2, 3))))
    assert boxes[0].tolist() == [0, 0, 30, 40]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1,1,10,20,30,40,1,1,1\n1,2,90,20,30,40,1,1,1\n", r"several targets.*MOT.*ids 1, 2"),
        ("1,1,10,20,30,40,1,1\n2,3,90,20,30,40,1,1\n", "several targets"),
        ("frame,track_id,x,y,w,h\n1,1,10,20,30,40\n2,2,90,20,30,40\n", "several targets"),
        (cvat(ONE_TRACK + ONE_TRACK), "CVAT export holds several targets"),
        (cvat(f'<image id="0">{box(*FIRST)}{box(*SECOND)}</image>'), "several targets"),
        (cvat(track('<polygon frame="0" points="1,2;3,4;5,6"/>')), "holds a polygon"),
        (cvat(""), "holds no rectangle"),
        (cvat(track('<box frame="0" xtl="1"/>')), "needs xtl <= xbr"),
        (cvat(ONE_TRACK, "<size>99999999999</size>"), "not a frame number"),
        (cvat(ONE_TRACK)[:-20], "not well formed"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><annotations>&b;</annotations>', "other XML"),
        ("<annotation><object/></annotation>", "Pascal VOC"),
        ('{\n "annotations": [{"bbox": [\n10, 20, 30, 40\n]}]}', "JSON, such as COCO's"),
        ("m10,20,3,2,0,2,1,3\n", "VOT's masks"),
        ("1\n10,20,30,40\n2\n0\n", "a VOT tracker's results"),
        ("10,20,40,20,45,40,40,60,10,60\n", "convert a VOT polygon"),
        ("0\n0\n1\n", "a flag of GOT-10k"),
        ("0," * 40 + "1", "LaSOT's flags"),
        ("0 0.5 0.5 0.2 0.3\n", "a YOLO label"),
        ("0.5,0.5,0.2,0.3\n", "shares of the image"),
        ("".join(f"{n},{n / 30:.2f},90,80,30,40,5,2\n" for n in range(5)), "no box's corners"),
        ("".join(f"{x},20,{x + 30},60\n" for x in range(10, 40, 3)), "like a second corner"),
        ("a log\n" * 2000 + PLAIN, "no rows of numbers in 1000 lines"),
        ("1" * 200_000, "is no table: line 1 has over"),
        ("1,2,3\n" * 100_000 + "x" * 20_000, "line 1: .*found 3 values"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_not_read_is_refused_with_what_it_seems_to_be(save, text, reason):
    with pytest.raises(InputError, match=reason):
        read_boxes(save(text))


def test_no_real_sequence_is_taken_for_something_else(real_data):
    files = sorted(real_data.glob("sequences/*/groundtruth_rect.txt"))
    assert files
    for file in files:
        assert len(read_boxes(file)) == len(file.read_text().strip().splitlines())
