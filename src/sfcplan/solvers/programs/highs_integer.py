"""The proven bound of a small integer `Program`, from HiGHS."""

import math
from collections.abc import Callable

import highspy

from sfcplan.solvers.programs.linear import Program

_Status = highspy.HighsModelStatus


def integer_bound(
    program: Program, should_stop: Callable[[], bool], most_nodes: int | None
) -> float:
    """No solution has a higher objective. Infinite if nothing was proven, or there is none."""
    if not program.column_count or should_stop():
        return math.inf
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    scale = max(map(abs, program.objective), default=0.0) / 1e4 or 1.0
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = program.column_count, program.row_count
    model.col_cost_ = [-gain / scale for gain in program.objective]
    model.col_lower_, model.col_upper_ = program.column_lower, program.column_upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.integrality_ = [kinds[integer] for integer in program.integer]
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_, model.a_matrix_.index_ = program.row_starts, program.entry_columns
    model.a_matrix_.value_ = program.entry_values

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-8)
    if most_nodes is not None:
        highs.setOptionValue("mip_max_nodes", most_nodes)
    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
        callback.subscribe(lambda event: event.interrupt(should_stop()))
    if highs.passModel(model) != highspy.HighsStatus.kOk:
        return math.inf  # a coefficient was too small or large to keep
    highs.run()
    if highs.getModelStatus() not in (_Status.kOptimal, _Status.kInterrupt, _Status.kSolutionLimit):
        return math.inf
    return float(-highs.getInfo().mip_dual_bound * scale)
