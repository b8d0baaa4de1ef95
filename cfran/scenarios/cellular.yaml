# The cellular baseline: each UE is served by one RU.
name: cellular
clusters: {max_size: 1}
