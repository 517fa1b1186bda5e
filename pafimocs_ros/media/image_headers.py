"""The released place of `imaging.image_headers`."""

from pafimocs_ros.imaging.image_headers import is_cut_jpeg, stated_size

__all__ = ["is_cut_jpeg", "stated_size"]
