"""The tracker is the particle filter: these fail if the filter, or its solver, is bypassed."""

import itertools

import cv2
import cvxopt
import numpy as np
import pytest

from pafimocs_ros import Box, Config, Tracker
from pafimocs_ros.core.boxes import enclosing, overlap
from pafimocs_ros.filters import Particles
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.solvers import Solution, make_solver
from pafimocs_ros.tracking._belief.belief import Belief, Mode
from pafimocs_ros.tracking._belief.motion import Pose, outlines_of
from pafimocs_ros.tracking._belief.odds import log_likelihood
from pafimocs_ros.tracking._cues.correlation import CorrelationCue
from pafimocs_ros.tracking._cues.cue import Candidate

VIDEO = PortraitVideo(frames=40, size=(320, 240))
IMAGES = [image for image, _ in VIDEO]
STILL = PortraitVideo(size=(320, 240), light=0.0)
BOX = Box(60, 80, 56, 59)
FACE, EMPTY = STILL.render(BOX, 0), STILL.render(BOX._replace(x=-500), 0)


class Watched:
    """A solver that keeps its problems and answers, and can be made to answer zero."""

    def __init__(self, zero=False):
        self.solver, self.zero, self.calls = make_solver("batched"), zero, []

    def solve(self, problem):
        answer = self.solver.solve(problem).coefficients * (not self.zero)
        self.calls.append((problem, answer))
        return Solution(answer)

    def close(self):
        self.solver.close()


def run(solver=None, images=IMAGES, box=None, **values):
    with Tracker(Config(**values), solver) as tracker:
        tracker.start(images[0], box or VIDEO.box(0))
        return [tracker.update(image) for image in images[1:]]


def test_cvxopt_runs_on_every_tracked_frame_out_of_the_box(monkeypatch):
    real, calls, counts = cvxopt.solvers.coneqp, [], []
    monkeypatch.setattr(cvxopt.solvers, "coneqp", lambda *a, **k: calls.append(1) or real(*a, **k))
    with Tracker() as tracker:
        tracker.start(IMAGES[0], VIDEO.box(0))
        for image in IMAGES[:1] * 5 + IMAGES[1:]:
            assert tracker.update(image).state == "tracking"
            counts.append(len(calls))
    assert np.diff([0, *counts]).min() >= 1


def test_the_published_light_is_a_mean_of_the_particles_solutions():
    solver = Watched()
    estimates = run(solver)
    assert len(solver.calls) == len(estimates)
    for estimate, (_, answers) in zip(estimates, solver.calls, strict=True):
        assert (answers.min(axis=0) - 1e-6 <= estimate.coefficients).all()
        assert (estimate.coefficients <= answers.max(axis=0) + 1e-6).all()
    assert np.abs(estimates[-1].illumination - 1).max() > 0.1


def test_a_solver_that_answers_zero_leaves_the_light_flat():
    lights = [estimate.illumination for estimate in run(Watched(zero=True))]
    assert {float(value) for light in lights if light is not None for value in light.flat} == {1}


def test_a_sudden_patchy_light_that_the_solver_finds_lowers_the_confidence():
    patches = np.random.default_rng(0).uniform(0.2, 1.5, (24, 32, 1)).astype(np.float32)
    other = FACE * cv2.resize(patches, (320, 240))[..., None]
    images = [FACE] * 30 + [other.clip(0, 255).astype(np.uint8)]
    solved, flat = (run(Watched(zero), images, BOX)[-1].confidence for zero in (False, True))
    assert 1 - solved > 1.5 * (1 - flat)


def test_particles_carry_their_support_from_frame_to_frame():
    solver = Watched()
    run(solver, add_probability=0, remove_probability=0)
    (_, answers), (problem, _) = solver.calls[-2:]
    strongest = np.abs(answers).mean(axis=0).argmax()
    assert (problem.stiffness[:, strongest] > 0).all()
    assert (solver.calls[0][0].stiffness == 0).all()


def test_the_box_lies_among_the_particles():
    estimates = run(solver=Watched())
    assert np.mean([np.ptp(each.particles, axis=0).min() > 0 for each in estimates]) > 0.5
    for estimate in estimates:
        assert overlap(np.median(estimate.particles, axis=0), estimate.box) > 0.9


@pytest.mark.parametrize("roll", [0.0, 0.6, -2.0])
def test_a_particles_box_is_the_one_that_it_would_report(roll):
    pose = Pose.at_rest(BOX)._replace(roll=roll, across=0.1, down=-0.2, widening=0.3)
    other = pose._replace(x=9.0, log_width=pose.log_width + 0.1, log_height=pose.log_height + 0.1)
    (box,) = outlines_of(np.array([other]), pose)
    assert box == pytest.approx(enclosing(other.outline(roll), roll))


def test_the_particles_find_the_target_with_no_cue_to_propose_it():
    images = [STILL.render(BOX._replace(x=BOX.x + step), 0) for step in range(16)]
    settings = {"use_correlation": False, "use_velocity": False, "use_sizer": False}
    boxes = [
        run(Watched(), images, BOX, template_weight=weight, **settings)[-1].box for weight in (1, 0)
    ]
    assert boxes[0].x - BOX.x > 12 > boxes[1].x - BOX.x


@pytest.mark.parametrize("frames", [1, 10])
def test_a_face_that_is_wiped_from_a_standing_scene_is_lost_and_not_learned(frames):
    columns = np.arange(320)[None, :, None]
    wiped = [
        np.where(columns < BOX.x - 10 + 80 * step / frames, EMPTY, FACE)
        for step in range(1, frames + 1)
    ]
    estimates = run(Watched(), [FACE] * 15 + wiped + [EMPTY] * 30 + [FACE] * 10, BOX)
    gone = estimates[-34:-10]
    assert {estimate.state for estimate in gone} == {"lost"}
    assert max(estimate.confidence for estimate in gone) < 0.5
    assert estimates[-1].state == "tracking"
    assert overlap(estimates[-1].box, BOX) > 0.7


def test_a_double_that_stood_beside_the_face_is_not_taken_when_the_face_goes():
    head = np.s_[72:146, 52:124]
    both, alone = FACE.copy(), EMPTY.copy()
    for image in (both, alone):
        image[72:146, 150:222] = cv2.flip(FACE[head], 1)
    estimates = run(Watched(), [both] * 25 + [alone] * 30, BOX)
    assert {estimate.state for estimate in estimates[-25:]} == {"lost"}


def test_the_box_does_not_leap_to_a_face_that_is_likelier_not_the_targets():
    faint, place = EMPTY.copy(), np.s_[20:94, 130:202]
    faint[place] = cv2.addWeighted(cv2.flip(FACE[72:146, 52:124], 1), 0.3, EMPTY[place], 0.7, 0)
    estimates = run(Watched(), [FACE] * 25 + [faint] * 10, BOX, lost_after=5)
    doubtful = [
        overlap(now.box, before.box)
        for before, now in itertools.pairwise(estimates)
        if now.state == "tracking" and now.confidence < 0.5
    ]
    assert min(doubtful) > 0


def test_a_cut_to_another_scene_is_a_loss_at_once():
    tiles = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
    other = cv2.resize(tiles, (320, 240), interpolation=cv2.INTER_NEAREST)
    assert {e.state for e in run(Watched(), [FACE] * 10 + [other] * 20, BOX)[9:]} == {"lost"}


def test_a_shadow_that_falls_at_once_is_no_loss():
    shade = np.interp(np.arange(320), (70, 105), (0.35, 1))[None, :, None]
    estimates = run(Watched(), [FACE] * 15 + [(FACE * shade).astype(np.uint8)] * 15, BOX)
    assert {estimate.state for estimate in estimates} == {"tracking"}
    assert estimates[-1].illumination[16, [3, 28]] == pytest.approx([0.35, 1], abs=0.1)


def test_nothing_is_learned_from_the_frame_in_which_the_face_goes(monkeypatch):
    learned, real = [], CorrelationCue.learn
    monkeypatch.setattr(
        CorrelationCue,
        "learn",
        lambda cue, search, *rest: learned.append(search.picture) or real(cue, search, *rest),
    )
    run(Watched(), [FACE] * 20 + [EMPTY] * 10, BOX)
    assert learned
    assert all((picture.pixels == FACE).all() for picture in learned)


@pytest.mark.parametrize(
    ("known", "staleness", "expected"), [(3.5, 0, -5), (3.5, 1, 1.5), (10, 0, 8)]
)
def test_only_a_sure_match_outvotes_looks_that_are_fresh(known, staleness, expected):
    unlike = Candidate(BOX, 0, evidence={"response": -1}, known_odds=known)
    weights = {"fresh": {"response": 20}, "stale": {"response": 20}}
    assert log_likelihood(unlike, weights, staleness) == pytest.approx(expected)


def mode(x, chance):
    return Mode(Particles.at(Pose.at_rest(Box(x, 0, 10, 10)), 1, 2), chance)


def test_confidence_is_the_mass_on_the_box():
    belief = Belief((mode(0, 0.3), mode(2, 0.1), mode(50, 0.4)), mode(0, 0.2))
    chances = [belief.chance_at(mode(x, 0).pose) for x in (0, 50, 100)]
    assert chances == pytest.approx([0.4, 0.4, 0])
    assert [box.x for box in belief.expected_in(Picture(FACE), 0)] == pytest.approx([50, 0])


def test_a_return_elsewhere_gives_the_old_box_no_confidence():
    elsewhere = STILL.render(BOX._replace(x=220), 0)
    estimates = run(Watched(), [FACE] * 10 + [EMPTY] * 10 + [elsewhere] * 20, BOX, found_after=5)
    assert estimates[-1].state == "lost"
    assert estimates[-1].confidence < 0.01
