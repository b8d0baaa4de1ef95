"""The UEs and the propagation: the only service that knows the true channels."""
