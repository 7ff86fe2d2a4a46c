"""Mathematical programs: a builder, the constraints that all models share, and solver wrappers.

Numbers in brackets are the paper's equations.
"""
