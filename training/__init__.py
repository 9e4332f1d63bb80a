"""Builds the weight files of deblur's networks. docs/training.md is the manual."""
