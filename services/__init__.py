"""The services air, ru and du: plain classes, and one gRPC server that serves any of them."""
