"""The web page that shows a tracker at work, and its server."""
