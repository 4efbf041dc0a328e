"""Cebecauer and Buzna's methods: A-LEX, and the re-aggregation heuristics V1 and V2."""
