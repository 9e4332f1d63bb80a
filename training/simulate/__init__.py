"""Simulated scenes, blurs, noise and cameras.

Pictures are tensors by case, channel, row and column, with one channel for grey and three for colour.
A value for each case has the shape (cases, 1, 1, 1). Nothing here reads a value back from the device.
"""
