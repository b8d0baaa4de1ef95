# Our best: clusters filled strongest link first, with the robust estimator beside R-PCA.
name: best
clusters: {method: by_gain}
schemes:
  ideal: {csi: ideal}
  robust: {csi: robust}
  rpca: {csi: rpca}
