"""One topology of the scenario `book` in mimodium, with P-MMSE in the UL.

It runs in mimodium's own venv, so it imports nothing of cfran. It answers as `book.OUR_SIDE` does.
"""

import sys
import time

import numpy as np
from dagreon import Workflow
from mimodium import rng
from mimodium.algorithms import access, channel_estimation, power_control
from mimodium.algorithms import uplink_combining as combining
from mimodium.algorithms import uplink_fusion as fusion
from mimodium.evaluation import spectral_efficiency
from mimodium.propagation import channel_generation, path_loss, radio_parameters, shadow_fading
from mimodium.scenario import ap, area, cpu, fronthaul, geometry, power, ue


def network() -> list[object]:
    """All RUs hang on one processor, which makes the combining centralised."""
    return [
        area.CfgAreaLength(1000.0),
        area.CfgWrapAround(True),
        ap.CfgExplicitNumAPs(100),
        ap.CfgNumAntennas(4),
        ap.CfgAntennaSpacing(0.5),
        ap.CfgAlignedArrayOrientations(),
        ap.CfgUniformRandomAPPositions(),
        ap.CfgAPHeights(11.5),
        ap.ComputeAPLocations(),
        ue.CfgExplicitNumUEs(40),
        ue.CfgUniformRandomUEPositions(),
        ue.CfgUEHeights(1.5),
        ue.ComputeUELocations(),
        cpu.CfgExplicitNumCPUs(1),
        cpu.CfgUniformRandomCPUPositions(),
        fronthaul.CfgClosestFronthaulLinks(),
        geometry.ComputeAPtoCPUDifferences(),
        geometry.ComputeAPtoCPU2DDistances(),
        geometry.ComputeUEtoAPDifferences(),
        geometry.ComputeUEtoAP3DDistances(),
        geometry.ComputeUEtoUE2DDistances(),
        geometry.ComputeUEtoAPAzimuthAngles(),
    ]


def radio() -> list[object]:
    return [
        power.CfgPilotMaxPower(100.0),
        power.CfgUEMaxPower(100.0),
        radio_parameters.CfgBandwidth(20e6),
        radio_parameters.CfgULNoisePower(temperature=290.0, constant_offset_db=7.0),
        radio_parameters.CfgNumPilots(10),
        radio_parameters.CfgNumUplinkSymbols(190),
        radio_parameters.CfgNumDownlinkSymbols(0),
        radio_parameters.ComputeNumCoherenceSymbols(),
        path_loss.CfgExponentialPathLoss(30.5, 3.67),
        shadow_fading.CfgLogNormalShadowFading(4.0, decorrelation_distance_m=13.0),
        channel_generation.ComputeLargeScaleFading(),
        channel_generation.CfgApproximateSpatialCorrelations(15.0),
        channel_generation.CfgNumRealizations(100),
        channel_generation.CfgRayleighChannels(),
    ]


def scheme() -> list[object]:
    """DCC, MMSE estimates, P-MMSE, and the rate with the true channels."""
    return [
        access.ComputeMasterAP(),
        access.CfgMeasureAll(),
        access.CfgCandidateMeasured(),
        access.CfgBestPilotToMasterAP(),
        access.CfgServeAPGreedy(),
        access.CfgEstimateMeasured(),
        channel_estimation.CfgAllocateFullPilotPower(),
        channel_estimation.CfgAnalyticalChannelExpectation(),
        channel_estimation.CfgAnalyticalReceivedPilotsCorrelation(),
        channel_estimation.CfgAnalyticalEstimationErrorCorrelation(),
        channel_estimation.ComputeReceivedSignals(),
        channel_estimation.CfgPilotBasedMMSEChannelEstimation(),
        combining.CfgConsiderUEsServedBySameAPs(),
        combining.CfgMMSECombining(),
        combining.ComputeCombiningNormSquares(),
        fusion.ComputeEffectiveULChannels(),
        fusion.ComputeExpectedEffectiveULChannels(),
        fusion.CfgEqualLSFDWeights(),
        power_control.CfgMaxUplinkPower(),
        spectral_efficiency.CfgUplinkGenieAidedBound(),
    ]


if __name__ == "__main__":
    for line in sys.stdin:
        start = time.process_time()
        workflow = Workflow([rng.CfgSeed(int(line)), *network(), *radio(), *scheme()])
        efficiencies = workflow.run(spectral_efficiency.UplinkSpectralEfficiencies)
        print(time.process_time() - start, np.mean(efficiencies), flush=True)
