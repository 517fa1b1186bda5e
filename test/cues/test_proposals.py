"""Each proposal, on a face that was moved by a known amount."""

import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros._retired.guided.continuity import Continuity
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.cues.colour import colour_bins, has_colour
from pafimocs_ros.cues.drift import DriftCorrector
from pafimocs_ros.cues.global_search import GlobalSearch
from pafimocs_ros.cues.scale import SIDE, ScaleEstimator
from pafimocs_ros.cues.translation import TranslationEstimator
from pafimocs_ros.imaging.features import edge_features
from pafimocs_ros.imaging.peaks import summit
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.media.portrait import PortraitVideo

FACE = Box(280, 180, 60, 63)


def scene(face=FACE):
    return Picture(PortraitVideo(light=0).render(face, 0))


def test_a_peak_is_found_between_samples():
    y, x = np.mgrid[:12, :12]
    assert summit(-((x - 5.3) ** 2) - (y - 7.6) ** 2, 4, 7)[:2] == pytest.approx((5.3, 7.6))


def test_an_edge_votes_for_its_direction_whatever_its_contrast():
    ramp = np.tile(np.arange(32, dtype=np.float32), (32, 1))
    for image, channels in [(ramp, [0, 8]), (-ramp, [4, 8]), (ramp.T, [2, 10])]:
        faint, strong = (edge_features(gain * image)[4, :, 4] for gain in (5, 50))
        assert np.flatnonzero(faint > 0.01).tolist() == channels
        assert faint == pytest.approx(strong)


def test_colours_keep_their_bins_when_the_light_doubles():
    window = np.array([[[200, 410, 810], [810, 610, 210]]], np.float32)
    assert len(set(colour_bins(window)[0])) == 2
    assert (colour_bins(window) == colour_bins(2 * window)).all()
    assert has_colour(window)
    assert not has_colour(window[..., [0, 0, 0]])


@pytest.mark.parametrize("step", [(0, 0), (3.5, -2), (-25, 14), (50, 40)])
def test_the_locator_follows_a_step(step):
    moved = Box.around(np.add(FACE.centre, step), FACE.size)
    sighting = TranslationEstimator(scene(), FACE).locate(scene(moved), FACE)
    assert sighting.box.centre == pytest.approx(moved.centre, abs=1.5)


@pytest.mark.parametrize("growth", [0.94, 1.0, 1.06])
def test_the_sizer_measures_growth(growth):
    grown = Box.around(FACE.centre, growth * np.array(FACE.size))
    sizer = ScaleEstimator(TargetCrop(scene(), FACE, SIDE), FACE)
    sizing = sizer.measure(TargetCrop(scene(grown), FACE, SIDE), FACE, pace=np.inf)
    assert sizing.box.w == pytest.approx(grown.w, rel=0.02)


def test_shrinking_is_made_up_for_only_as_far_as_the_looks_have_changed():
    def growth(picture):
        sizers = (ScaleEstimator(TargetCrop(scene(), FACE, SIDE), FACE, each) for each in (0.1, 0))
        crop = TargetCrop(picture, FACE, SIDE)
        with_it, without = (sizer.measure(crop, FACE, pace=np.inf).box.w for sizer in sizers)
        return with_it / without

    noise = np.random.default_rng(0).normal(0, 25, scene().pixels.shape)
    noisy = Picture.of((scene().pixels + noise).clip(0, 255))
    assert 1 <= growth(scene()) < 1.01 < growth(noisy) < 1.1


@pytest.mark.parametrize("face", [Box(5, 10, 60, 63), Box(560, 380, 60, 63), Box(90, 90, 105, 110)])
def test_the_search_reaches_corners_and_other_sizes(face):
    search, picture = (
        GlobalSearch(TranslationEstimator(scene(), FACE), FACE.size, (640, 480)),
        scene(face),
    )
    assert max(overlap(search.best_place(picture), face) for _ in range(6)) > 0.7


def test_a_cut_is_remembered_until_it_is_mended():
    def spectrum(picture):
        return TranslationEstimator(picture, FACE).first_spectrum

    continuity, other = Continuity(spectrum(scene())), Picture(scene().pixels[::-1].copy())
    assert continuity.follow(spectrum(scene())) > 0.9
    assert continuity.follow(spectrum(other)) < 0.25
    assert continuity.follow(spectrum(other)) < 0.25
    continuity.mend()
    assert continuity.follow(spectrum(other)) > 0.9


def test_the_first_look_undoes_drift_and_nothing_else():
    anchor, drifted = DriftCorrector(scene(), FACE), Box(275, 180, 44, 46)
    assert anchor.correct(scene(), drifted, 0.1) is None
    assert overlap(anchor.correct(scene(), drifted, 1.0), FACE) > 0.85
    assert anchor.correct(scene(), FACE, 1.0) is None
    assert anchor.correct(scene(FACE._replace(x=20)), drifted, 1.0) is None
