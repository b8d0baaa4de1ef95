# Small cells: the network of the paper, but each UE is served by one RU.
name: cellular
clusters: {max_size: 1}
