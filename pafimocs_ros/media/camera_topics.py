"""The names of a camera's topics, by image_transport's convention."""


def info_topic_beside(image_topic: str) -> str:
    """Return where the calibration of a fully resolved image topic lies, raw or compressed."""
    camera = image_topic.removesuffix("/compressed").rpartition("/")[0]
    return f"{camera}/camera_info"
