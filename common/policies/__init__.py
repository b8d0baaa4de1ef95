"""What a scheme is made of: an estimator, a combiner and a rule for the downlink powers.

Shapes and scaling are those of `cfran.common.phy`.
"""
