"""Two cluster methods on the same topologies, with the results saved for MATLAB."""

import cfran

for method in ("arrival", "by_gain"):
    result = cfran.run(
        {
            "topologies": 2,
            "slots": 20,
            "clusters": {"method": method},
            "schemes": {"rpca": {"csi": "rpca"}},
        }
    )
    rpca = result.schemes["rpca"]
    print(f"{method}: DL mean {rpca.dl_rate.mean():.2f} bit/s/Hz, shape {rpca.dl_rate.shape}")
    result.save(f"{method}.mat")
