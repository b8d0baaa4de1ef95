# Our best: P-MMSE on learned covariances, with no genie, beside the paper's combiner.
name: best
clusters: {method: by_gain}
schemes:
  ideal: {csi: ideal}
  robust: {csi: robust}
  rpca: {csi: rpca}
  p_mmse: {csi: learned, combiner: p_mmse}
