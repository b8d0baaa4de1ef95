# The paper's system: subspace projection with R-PCA against pilot contamination.
name: paper
