"""Several schemes' messages in one call."""

from cfran.common.wire.bundles import bundle, unbundle
from cfran.common.wire.codec import decode, encode
from cfran.proto import messages as m


def test_a_bundle_comes_apart_as_it_was_made():
    steps = [m.Step("t", scheme, 50, 7) for scheme in (2, 0, 5)]
    assert unbundle(decode("Step", encode(bundle(steps)))) == steps
