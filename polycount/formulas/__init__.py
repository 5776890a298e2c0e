"""Closed forms as values, and their arithmetic and printing. Internal."""
