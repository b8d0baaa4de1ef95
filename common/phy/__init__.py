"""The radio mathematics: pure functions on arrays.

Shapes use the paper's letters: L RUs of M antennas, K UEs, U UEs at one RU, C RUs in one cluster,
N SRS subcarriers, S SRS samples, T data symbols, and B slots in a batch.

Channels are scaled by √SNR, so noise has power 1 everywhere and a `gain` is the paper's SNR·β.
"""
