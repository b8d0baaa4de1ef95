"""What a server and a channel agree on."""

import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from cfran.common.wire import connections

PACES = "grpc.keepalive_time_ms", "grpc.http2.min_ping_interval_without_data_ms"


@pytest.mark.slow
def test_a_server_bears_the_pings_of_a_call_that_sends_nothing(monkeypatch):
    """Here a ping goes each second. By gRPC's default, the server would hang up at the fourth."""
    for end in ("CHANNEL_OPTIONS", "SERVER_OPTIONS"):
        options = dict(getattr(connections, end))
        options |= {name: options[name] // 10 for name in PACES if name in options}
        monkeypatch.setattr(connections, end, list(options.items()))
    late = grpc.unary_unary_rpc_method_handler(lambda request, _: time.sleep(8) or request)
    server, port = connections.open_server("127.0.0.1:0", ThreadPoolExecutor(1))
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("S", {"Late": late})])
    server.start()
    try:
        with connections.open_channel(f"127.0.0.1:{port}") as channel:
            assert channel.unary_unary("/S/Late")(b"echo", timeout=120) == b"echo"
    finally:
        server.stop(None)
