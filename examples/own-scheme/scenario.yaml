name: own scheme
slots: 20
schemes:
  rpca: {csi: rpca}
  mine: {csi: median_beams, combiner: loaded_lmmse}
  pm: {csi: pm}
