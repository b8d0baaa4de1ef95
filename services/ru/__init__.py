"""Radio units: they know their own antenna samples, and the gains measured at them."""
