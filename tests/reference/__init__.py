"""The paper's equations, loop by loop in double precision. Nothing here imports the product."""
