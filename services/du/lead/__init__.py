"""The DU that leads a topology. `frame.py` has the order of its stages."""
