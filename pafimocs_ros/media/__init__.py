"""Pixels in and out: image encodings, videos, folders, bags and drawing."""
