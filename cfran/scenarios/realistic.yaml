# The estimators on a channel that is off the DFT grid, as real ones are.
name: realistic
radio: {channel: local_scattering}
clusters: {method: by_gain}
schemes:
  ideal: {csi: ideal}
  mmse: {csi: mmse}
  robust: {csi: robust}
  pm: {csi: pm}
  sp: {csi: sp}
  rpca: {csi: rpca}
