"""Knows scenarios, runs and results: places topologies on nodes, and gathers the rates."""
