"""The direct methods: each element from a regression on the measured parameters."""
