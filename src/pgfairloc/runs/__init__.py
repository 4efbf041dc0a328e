"""Runs: pull distances, call the solver, write one version."""
