"""A configured tracker: turns what the executor receives into jobs for the tracking thread."""

import time
from functools import partial

from geometry_msgs.msg import PolygonStamped
from rclpy.lifecycle import LifecycleNode
from rclpy.parameter import Parameter
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import String
from std_srvs.srv import Trigger

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.ros.common.images import reuse_memory_for
from pafimocs_ros.ros.common.messages import box_from, seconds
from pafimocs_ros.ros.common.parameters import NodeParameters
from pafimocs_ros.ros.common.running import steady_timer
from pafimocs_ros.ros.tracker.health import Health
from pafimocs_ros.ros.tracker.outputs import Outputs
from pafimocs_ros.ros.tracker.session import Session
from pafimocs_ros.ros.tracker.timeline import Arrival, History, Order, Timeline
from pafimocs_ros.ros.tracker.worker import Worker
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import State
from pafimocs_ros.tracking.face_tracker import FaceTracker
from pafimocs_ros.tracking.tracker import Tracker

_MEGABYTE = 10**6
_LOSSLESS_BACKLOG = 1000 * _MEGABYTE
_LOSSLESS_LOOPS = 10_000  # a backlog may span several passes of a looping bag
_WAITING_STARTS = 4  # more than one, since the newest box may be refused
_WAITING_NAMES = 10
_WATCHDOG_PERIOD = 0.2  # s


class Pipeline:
    """Every method runs on the executor, and all but `follow` return at once."""

    def __init__(
        self, node: LifecycleNode, config: Config, settings: NodeParameters[NodeSettings]
    ) -> None:
        self._node = node
        self._settings = settings
        self._tracker = _make_tracker(config, settings.current)
        self.outputs = Outputs(node, settings)
        self.health = Health(node.get_logger())
        first_box = settings.current.first_box()
        self.session = Session(node, self._tracker, first_box, self.outputs, self.health)
        self._worker = Worker(self.session.recover)
        self._timeline = Timeline(settings.current.lossless)
        self._history = History()
        self._keep_next_frame = True  # a box may be waiting for that very frame
        self._boxes = node.create_subscription(PolygonStamped, "~/start_box", self._on_box, 10)
        self._names = node.create_subscription(String, "~/enrol", self._on_name, _WAITING_NAMES)
        self._reset = node.create_service(Trigger, "~/reset", self._on_reset)
        self._watchdog = steady_timer(node, _WATCHDOG_PERIOD, self._watch)
        if reason := self.needs_box_because:
            node.get_logger().info(f"no face will be looked for: {reason}")

    @property
    def needs_box_because(self) -> str | None:
        """Why no face is looked for; None if one is."""
        if isinstance(self._tracker, FaceTracker):
            return self._tracker.detector_problem
        return "initial_box was given" if self._settings.current.find_faces else "find_faces is off"

    @property
    def detector_problem(self) -> str | None:
        """Why there is no face detector, if the user has asked for one."""
        asked = self._tracker.config.model_dir or self._tracker.list_faces
        return self._tracker.detector_problem if asked else None

    def check_worker(self) -> str | None:
        """Return why no frame is being answered, if so, and take back a latched `tracking`."""
        trouble = self._worker.trouble
        if trouble and self.session.estimate.state is State.TRACKING:
            self.outputs.announce(State.LOST)
        return trouble

    def on_image(self, message: Image | CompressedImage) -> None:
        stamp, received = seconds(message.header.stamp), time.monotonic()
        self.health.last_heard = received
        self.health.count("received frames")
        reuse_memory_for(message)
        order, tracker_time = self._timeline.place(stamp, received)
        if order is Order.LATE:
            self.health.count("late frames")
            return
        if order is Order.REWOUND:
            room = _LOSSLESS_LOOPS if self._settings.current.lossless else 1
            self._worker.submit("rewind", self.session.suspect_replay, room)
            self._keep_next_frame = True
        frame = Arrival(message, stamp, tracker_time, received)
        self._submit(frame)
        self._history.add(frame, self._settings.current.history_size * _MEGABYTE)

    def reconfigure(self, config: Config) -> None:
        self._worker.submit("reconfigure", partial(self._tracker.reconfigure, config))

    def follow(self, id_or_name: str) -> None:
        """Wait for the frame at hand, since only the tracker knows whether to refuse."""
        if id_or_name or self.session.following:
            self._worker.call(partial(self.session.follow, id_or_name))

    def close(self) -> None:
        self._node.destroy_timer(self._watchdog)
        self._node.destroy_subscription(self._boxes)
        self._node.destroy_subscription(self._names)
        self._node.destroy_service(self._reset)
        self._worker.close()
        self.session.close()
        self._tracker.close()
        self.outputs.close()

    def _watch(self) -> None:
        if self._settings.current.follow and not self.session.following:  # the request has ended
            self._node.set_parameters([Parameter("follow", value="")])
        timeout = self._settings.current.image_timeout
        if not self.check_worker() and self.session.has_timed_out(timeout):
            # As a job, it comes after the frames that are under way.
            self._worker.submit("time-out", partial(self.session.time_out, timeout))

    def _submit(self, frame: Arrival) -> None:
        kind, room = ("start frame", _WAITING_STARTS) if self._keep_next_frame else ("frame", 1)
        if self._settings.current.lossless:
            room = 1 + _LOSSLESS_BACKLOG // max(len(frame.message.data), 1)
        self._keep_next_frame = False
        if self._worker.submit(kind, partial(self.session.track, frame), room):
            self.health.count("dropped frames")

    def _on_box(self, message: PolygonStamped) -> None:
        try:
            box = box_from(message)
        except InputError as error:
            self.health.complain("box refused", error)
            return
        stamp = seconds(message.header.stamp)
        self._history.forget_before(self.session.replay_began)
        frames = self._history.since(stamp)
        if frames and (gap := frames[0].stamp - stamp) > 0.1:
            cause = f"its frame is gone, so one {gap:.1f} s later was used; see history_size"
            self.health.complain("box too old", cause)
        self._keep_next_frame |= not frames
        self._worker.submit("start", partial(self.session.start, box, frames), _WAITING_STARTS)

    def _on_name(self, message: String) -> None:
        self._worker.submit("enrol", partial(self.session.enrol, message.data), _WAITING_NAMES)

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._worker.submit("reset", self.session.reset)
        trouble = self._worker.trouble
        response.success, response.message = not trouble, trouble or "the target is forgotten"
        return response


def _make_tracker(config: Config, settings: NodeSettings) -> Tracker:
    background = not settings.lossless  # a thread is not repeatable
    if settings.first_box() or not settings.find_faces:
        return Tracker(config, background=background)
    return FaceTracker(config, background, person=settings.person, people=settings.people)
