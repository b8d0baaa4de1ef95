# Data symbols really cross the fronthaul, in 9-bit block floating point.
name: fronthaul
slots: 50
clusters: {method: by_gain}
payload: {symbols: 180, bits: 9}
schemes:
  lmmse: {csi: rpca, combiner: lmmse}
  clzf: {csi: rpca, combiner: clzf}
