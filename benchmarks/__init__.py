"""Speed and scale, each as a ratio within one run. `make bench ONLY="pursuit slots"` picks some."""
