import numpy as np
import pytest

from cfran.common.phy.link_adaptation import BITS_PER_SYMBOL, thresholds_db
from cfran.proto import messages as m
from cfran.services.du.mac.sender import Sender, first_state
from tests.reference.mac import run_link
from tests.spread import copied

UES, SYMBOLS, TTIS = np.array([2, 0]), (9.5, 14.0), 400


@pytest.mark.parametrize("file_bits", [0, 7, 150])
@pytest.mark.parametrize("most", [1, 3])
def test_each_link_does_as_the_reference_does_across_saves(file_bits, most):
    chance = np.random.default_rng(file_bits + most)
    reports = chance.normal([[-8, 8], [15, 30]], 3, (TTIS + 1, 2, 2))
    # The highest MCS that each TTI would decode, and the files that arrive before it.
    limits = chance.integers([[-3, -3], [0, 22]], [[4, 20], [30, 60]], (TTIS, 2, 2))
    arrivals = chance.poisson(15 / file_bits if file_bits else 0, (TTIS, 2, 2))
    settings = m.MacSettings(3, 1, 1.0, *SYMBOLS, 1.3, 0.2, most, file_bits)
    sender, log = Sender(settings, True, first_state(3)), []
    sender.take_first_reports(UES, m.Feedback(reports[-1], None))
    for now in range(TTIS):
        for (way, place), count in np.ndenumerate(arrivals[now]):
            for _ in range(count):
                sender.queues.add(3 * way + UES[place], now)
        log.append(sent := sender.send(UES))
        acks = (sent.mcs <= limits[now]) & (sent.bits > 0)
        sender.learn(UES, sent, m.Feedback(reports[now], acks), now)
        if now % 37 == 0:
            sender = Sender(settings, True, copied(sender.save()))

    for at in np.ndindex(2, 2):
        ttis = [
            (arrivals[now][at], limits[now][at].__ge__, reports[now][at]) for now in range(TTIS)
        ]
        sizes = SYMBOLS[at[0]] * BITS_PER_SYMBOL
        blocks, finished = run_link(
            thresholds_db(1.3), sizes, reports[-1][at], ttis, 0.2, most, file_bits
        )
        assert [
            (s.mcs[at], s.bits[at], s.is_first[at]) if s.bits[at] else None for s in log
        ] == blocks
        if file_bits:
            files = sender.save().files
            own = (files.links == 3 * at[0] + UES[at[1]]) & ~np.isnan(files.ends_ms)
            times = np.repeat(np.arange(TTIS), arrivals[:, *at])
            found = zip(files.arrivals_ms[own], files.ends_ms[own], strict=True)
            assert sorted(found) == sorted((times[file], end) for file, end in finished.items())
