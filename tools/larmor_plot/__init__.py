"""Plots of Larmor's results."""
