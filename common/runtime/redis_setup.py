"""Errors that come from how Redis is set up, which no amount of waiting mends."""

import re

CLUSTER_MODE = (
    "Redis is in cluster mode, which cfran cannot use: "
    "name a server with `cluster-enabled no` in CFRAN_REDIS_URL"
)
_CLUSTER = re.compile(r"Cluster|Moved|CLUSTERDOWN|CROSSSLOT|cluster mode|cluster node|same slot")
_TLS = re.compile(r"\[SSL[:\]]|_ssl\.c|\[X509")


def wrong_setup(error: Exception) -> str | None:
    """The cause and the way out, if the error is of that kind."""
    text = str(error)
    if _CLUSTER.search(f"{type(error).__name__} {text.partition('with args')[0]}"):
        return CLUSTER_MODE
    if "read only replica" in text:
        return "Redis is a read-only replica: name its primary in CFRAN_REDIS_URL"
    if found := re.search(r"certificate verify failed: (.*?)\.? \(_ssl", text):
        return (
            f"Redis's certificate is refused: {found[1]}. It must be valid for the host in "
            "CFRAN_REDIS_URL; for an authority of your own, add ?ssl_ca_certs=FILE to that URL"
        )
    if _TLS.search(text):
        return (
            f"TLS with Redis fails: {text:.200} Check that its port speaks TLS, and the files "
            "that ssl_ca_certs, ssl_certfile and ssl_keyfile name in CFRAN_REDIS_URL"
        )
    return None
