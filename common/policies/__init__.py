"""A table for each choice: estimator, combiner, cluster method, UL and DL power, and scheduler.

Shapes and scaling are those of `cfran.common.phy`.
"""
