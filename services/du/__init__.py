"""Distributed units: they know what RUs report."""
