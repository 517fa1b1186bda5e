"""A node that answers each image with its header alone: the least that any tracker could take."""

from geometry_msgs.msg import PolygonStamped
from rclpy.node import Node
from sensor_msgs.msg import Image

from pafimocs_ros.ros.common.images import reuse_memory_for
from pafimocs_ros.ros.common.running import run_node


def make_node() -> Node:
    node = Node("tracker")
    boxes = node.create_publisher(PolygonStamped, "~/box", 10)

    def answer(image: Image) -> None:
        boxes.publish(PolygonStamped(header=image.header))
        reuse_memory_for(image)

    node.create_subscription(Image, "image", answer, 5)
    node.get_logger().info("listening to image")
    return node


if __name__ == "__main__":
    raise SystemExit(run_node(make_node, publishes_images=False))
