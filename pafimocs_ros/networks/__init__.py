"""Pretrained networks: their files, their runtime, and what they say of an image."""
