"""Faces around the track: finding them, listing them, and staying with one person."""
