"""Sage, SymPy, LaTeX and plots, each imported only when used. Internal."""
