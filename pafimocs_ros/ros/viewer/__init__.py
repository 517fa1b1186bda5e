"""The node that serves the web page for a running tracker."""
