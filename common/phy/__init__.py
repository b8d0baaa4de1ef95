"""The equations, each as one plain function on arrays. docs/equations.md lists them.

"The paper" is Göttsch et al., arXiv:2203.00714, and a number in brackets is one of its equations.

Shapes use the paper's letters: L RUs of M antennas, K UEs, U UEs at one RU, C RUs in one cluster,
τ pilots, N SRS subcarriers, S SRS samples and T data symbols. B is the slots of a batch, and R the
RUs that are computed together. An RU with fewer than U UEs is padded with zeros.

Channels are scaled by √SNR. So noise has the power 1 everywhere, a `gain` is the paper's SNR·β,
and the paper's factors of SNR do not appear.
"""
