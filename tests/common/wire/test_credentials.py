"""The node token and mutual TLS, each on its own, over real gRPC on loopback."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext

import grpc
import pytest

from cfran import InputError
from cfran.common.wire import credentials
from cfran.common.wire.connections import CHANNEL_OPTIONS, open_channel, open_server
from tests.certificates import make_certificates

QUICK = ("rsa:2048", "ec -pkeyopt ec_paramgen_curve:P-256")
ECHOES = {
    "unary_unary": lambda request, _: request,
    "unary_stream": lambda request, _: iter([request]),
    "stream_unary": lambda requests, _: next(requests),
    "stream_stream": lambda requests, _: requests,
}
ANSWERED = {grpc.StatusCode.OK}


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("ours"), [QUICK])


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    return make_certificates(tmp_path_factory.mktemp("theirs"), [QUICK])


@contextmanager
def echoing():
    server, port = open_server("127.0.0.1:0", ThreadPoolExecutor(2))
    handlers = {kind: getattr(grpc, f"{kind}_rpc_method_handler")(f) for kind, f in ECHOES.items()}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Echo", handlers)])
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(None)


def outcomes(channel, text=b"text"):
    """Of one call of each kind."""

    def call(kind):
        request = iter([text]) if kind.startswith("stream") else text
        try:
            reply = getattr(channel, kind)(f"/Echo/{kind}")(request, timeout=60)
            assert (b"".join(reply) if kind.endswith("stream") else reply) == text
        except grpc.RpcError as error:
            return error.code()
        return grpc.StatusCode.OK

    with channel:
        return set(map(call, ECHOES))


def test_without_either_nothing_is_in_the_way_of_a_large_message():
    with echoing() as address, open_channel(address) as channel:
        with grpc.insecure_channel(address, CHANNEL_OPTIONS) as plain:
            assert type(channel) is type(plain)
        assert outcomes(channel, bytes(5 * 2**20)) == ANSWERED


def test_every_kind_of_call_needs_the_token(monkeypatch, tmp_path, caplog):
    (tmp_path / "token").write_text("grüne Wiese\n", "utf-8")
    monkeypatch.setenv("CFRAN_NODE_TOKEN_FILE", str(tmp_path / "token"))
    with echoing() as address:
        monkeypatch.delenv("CFRAN_NODE_TOKEN_FILE")
        for wrong in ("", "grüne", "grüne Wiesen"):
            monkeypatch.setenv("CFRAN_NODE_TOKEN", wrong)
            assert outcomes(open_channel(address)) == {grpc.StatusCode.UNAUTHENTICATED}
        monkeypatch.setenv("CFRAN_NODE_TOKEN", "grüne Wiese")
        assert outcomes(open_channel(address)) == ANSWERED
    assert caplog.text.count("CFRAN_NODE_TOKEN") == 1 and "Wiese" not in caplog.text


def test_both_ends_need_a_certificate_of_the_authority(monkeypatch, tmp_path, ours, theirs):
    refused = {grpc.StatusCode.UNAVAILABLE}
    foreign = shutil.copytree(theirs, tmp_path / "foreign")  # it trusts us, but we not it
    shutil.copy(ours / "ca.crt", foreign)

    def use(folder):
        monkeypatch.setenv("CFRAN_TLS_DIR", str(folder))

    use(ours)
    with echoing() as address:
        assert outcomes(open_channel(address)) == ANSWERED
        nameless = grpc.ssl_channel_credentials((ours / "ca.crt").read_bytes())
        options = [*CHANNEL_OPTIONS, ("grpc.ssl_target_name_override", "cfran-node")]
        assert outcomes(grpc.secure_channel(address, nameless, options)) == refused
        for folder in ("", foreign):
            use(folder)
            assert outcomes(open_channel(address)) == refused
    for folder in ("", foreign):
        use(folder)
        with echoing() as address:
            use(ours)
            assert outcomes(open_channel(address)) == refused


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("chmod 644 pki/nodes/*", "rm pki/nodes/tls.key", r"cannot read .*tls\.key"),
        ("chmod 644 pki/nodes/*", "echo >pki/nodes/ca.crt", r"ca\.crt is not a PEM"),
        ("chmod 644 pki/nodes/*", "cp pki/ca.key pki/nodes/tls.key", "certificate and its key"),
        ("chmod 644 pki/nodes/*", "cp {theirs}/ca.crt pki/nodes", "must be signed by"),
        ("-nodes -subj", "-passout pass:word -subj", "without a passphrase"),
        ("DNS:cfran-node", "DNS:localhost", "not valid for 'cfran-node'"),
        ("serverAuth,clientAuth", "serverAuth", "purpose"),
        ("-days 730", "-days 0", "expired"),
    ],
)
def test_certificates_that_cannot_work_are_refused_at_the_start(
    monkeypatch, tmp_path, theirs, old, new, message
):
    folder = make_certificates(tmp_path, [QUICK, (old, new.format(theirs=theirs))])
    monkeypatch.setenv("CFRAN_TLS_DIR", str(folder))
    with pytest.raises(InputError, match=message):
        credentials.check()


def works_in_grpc():
    with echoing() as address:
        return outcomes(open_channel(address)) == ANSWERED


@pytest.mark.parametrize(
    ("key", "works"),
    [
        ("ec -pkeyopt ec_paramgen_curve:P-384", True),
        ("ec -pkeyopt ec_paramgen_curve:P-521", False),
        ("ed25519", False),
    ],
)
def test_the_check_takes_the_keys_that_grpc_takes(monkeypatch, tmp_path, key, works):
    folder = make_certificates(tmp_path, [("rsa:2048", key)])
    monkeypatch.setenv("CFRAN_TLS_DIR", str(folder))
    assert works_in_grpc() == works
    with nullcontext() if works else pytest.raises(InputError, match="P-256 or P-384"):
        credentials.check()


def test_the_authority_may_be_an_intermediate_one(monkeypatch, tmp_path, theirs):
    signed = f"-subj /CN=intermediate -CA {theirs}/ca.crt -CAkey {theirs.parent}/ca.key"
    folder = make_certificates(tmp_path, [QUICK, ("-subj /CN=cfran-ca", signed)])
    monkeypatch.setenv("CFRAN_TLS_DIR", str(folder))
    assert works_in_grpc()
    credentials.check()
