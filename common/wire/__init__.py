"""How services talk: their messages, their interfaces, and gRPC and Redis beneath them."""
