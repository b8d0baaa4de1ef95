"""Faster ways to the numbers of `phy`. Each is tested against its plain function there."""
