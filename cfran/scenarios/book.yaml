# The monograph's running example, with its six combiners: P-MMSE, LP-MMSE and the others.
name: book
network: {rus: 100, antennas: 4, ues: 40, side_m: 1000, dus: 1}  # the book has one CPU
radio:
  bandwidth_mhz: 20
  noise_dbm_hz: -167  # with a noise figure of 7 dB
  ue_power_dbm: 20
  ru_power_dbm: 23.0103  # 200 mW
  path_loss: log_distance
  correlated_shadowing: true
  ru_height_m: 11.5  # 10 m above the UEs
  ue_height_m: 1.5
  channel: local_scattering_3d
  angular_sd_deg: 15
  zenith_sd_deg: 15
clusters: {method: dcc, pilots: 10}
schemes:
  central_mmse: {csi: mmse, combiner: central_mmse, dl_power: fractional, book_bounds: true}
  p_mmse: {csi: mmse, combiner: p_mmse, dl_power: fractional, book_bounds: true}
  p_rzf: {csi: mmse, combiner: p_rzf, dl_power: fractional, book_bounds: true}
  local_mmse: {csi: mmse, combiner: local_mmse, dl_power: per_edge, book_bounds: true}
  lp_mmse: {csi: mmse, combiner: lp_mmse, dl_power: per_edge, book_bounds: true}
  local_mr: {csi: mmse, combiner: local_mr, dl_power: per_edge, book_bounds: true}
