"""A lifecycle node that says why a transition failed, and outlives an impossible one."""

import traceback
from collections.abc import Callable

from lifecycle_msgs.srv import ChangeState
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn

from pafimocs_ros.core.errors import InputError


class ManagedNode(LifecycleNode):
    """rclpy swallows what a transition raises, and crashes on a request that does not apply."""

    def __init__(self, name: str, cli_args: list[str]) -> None:
        super().__init__(name, cli_args=cli_args)
        self.failure = ""  # why the last transition failed
        service = next(each for each in self.services if each.srv_type is ChangeState)
        self._change_state = service.callback
        service.callback = self._change_state_if_possible

    def attempt(self, step: Callable[[], None]) -> TransitionCallbackReturn:
        """Run the body of a transition."""
        try:
            step()
        except Exception as error:
            self.failure = str(error) or repr(error)
            known = isinstance(error, InputError)
            self.get_logger().error(self.failure if known else traceback.format_exc())
            return TransitionCallbackReturn.FAILURE
        self.failure = ""
        return TransitionCallbackReturn.SUCCESS

    def _change_state_if_possible(
        self, request: ChangeState.Request, response: ChangeState.Response
    ) -> ChangeState.Response:
        try:
            return self._change_state(request, response)
        except rclpy_implementation.RCLError:
            self.get_logger().warning(f"transition {request.transition.id} is not possible now")
            return response
