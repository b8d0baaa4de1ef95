"""A program that calls itself over gRPC on loopback, with the certificates of CFRAN_TLS_DIR.

It is a process of its own because gRPC writes its failures to stderr, and because its threads are
not safe in `cfran up`, which forks.
"""

import sys
from concurrent.futures import ThreadPoolExecutor

import grpc

from cfran.common.wire.connections import open_channel, open_server


def succeeds() -> bool:
    server, port = open_server("127.0.0.1:0", ThreadPoolExecutor(1))
    server.start()
    try:
        with open_channel(f"127.0.0.1:{port}") as channel:
            call: grpc.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary("/none/None")
            call(b"", timeout=60)
    except grpc.RpcError as error:  # a server can only say this once the handshake is done
        return error.code() == grpc.StatusCode.UNIMPLEMENTED
    finally:
        server.stop(None)
    return False


if __name__ == "__main__":
    sys.exit(not succeeds())
