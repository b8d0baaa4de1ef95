"""Which frames a result keeps for the map, and what it keeps of them."""

import numpy as np

from tests.support import run_small

SCHEMES = {"a": {"csi": "ideal", "dl_power": "equal"}}


def test_a_long_run_shows_sixty_frames_evenly_spaced_from_its_first_to_its_last():
    result = run_small(
        network={"rus": 1, "antennas": 1, "ues": 2, "side_m": 100},
        schemes=SCHEMES,
        slots=1,
        time={"frames": 70, "frame_ms": 100, "speed_kmh": 18},
    )
    playback, frames = result.playback, np.linspace(0, 69, 60).round().astype(int)
    assert playback.frames == frames.tolist()
    sums = result.schemes["a"].frames.ul_sum[0, frames]
    np.testing.assert_allclose(playback.schemes["a"].rates.sum(axis=1), sums, atol=0.011)
    walked = (playback.ue_xy - playback.ue_xy[0] + 50) % 100 - 50  # round the torus
    np.testing.assert_allclose(np.hypot(*walked.T), [0.5 * frames] * 2, atol=0.15)


def test_two_frames_are_shown_and_ues_that_stand_still_have_no_path():
    playback = run_small(schemes=SCHEMES, slots=1, time__frames=2).playback
    assert playback.frames == [0, 1] and playback.ue_xy is None


def test_a_crowd_shows_as_many_frames_as_fit_in_400_000_values():
    """A frame has two coordinates and a rate for each of 4,000 UEs, and at most 5 edges."""
    result = run_small(
        network={"rus": 1, "antennas": 1, "ues": 4000},
        schemes=SCHEMES,
        slots=1,
        time={"frames": 35, "scheduler": "round_robin", "active_ues": 1},
    )
    assert len(result.playback.frames) == 400_000 // (3 * 4000 + 5)
