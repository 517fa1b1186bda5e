"""Frames, and the patches, features and spectra that are read from them."""
