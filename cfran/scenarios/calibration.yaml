# In Munich, RUs with free-running phases drift between calibrations from the UEs' reports.
#
# frames.csv shows the DL fall, and come back at each calibration. To see it without any:
#   cfran sweep calibration --vary hardware.calibration=none,ue_reports
name: calibration
topologies: 2
slots: 10
network: {channels: munich.npz}
radio: {ue_power_dbm: 0}
clusters: {method: by_gain}
time: {frames: 30}
hardware: {ru_phase_sd_deg: uniform, ru_drift_deg: 3, calibration: ue_reports, calibrate_every: 10}
schemes:
  irc: {csi: mmse, combiner: irc, dl_power: equal}
  cluster_irc: {csi: mmse, combiner: cluster_irc, dl_power: equal}
