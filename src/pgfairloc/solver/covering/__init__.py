"""Covering questions: can so many sites reach these customers? Every engine asks them."""
