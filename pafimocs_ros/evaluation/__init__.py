"""Simulation, metrics, peers and reports."""
