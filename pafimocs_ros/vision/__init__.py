"""Dictionaries, the illuminated-template model, proposals and face detection."""
