"""The protocol's specification, and the code that `make proto` generates from it."""
