"""Studies: solvers run over swept parameters and seeds, with tables and plots."""
