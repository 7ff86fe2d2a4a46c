"""The proven bound of a small integer `Program`, from HiGHS."""

import math
from collections.abc import Callable

import highspy

from sfcplan.solvers.programs.linear import Program

_Status = highspy.HighsModelStatus
_WITH_BOUND = (_Status.kOptimal, _Status.kInterrupt, _Status.kSolutionLimit, _Status.kTimeLimit)
_WIDEST_RANGE = 1e6
"""Of the objective. Past it, small amounts vanish in HiGHS's tolerances, and its bound is false."""


def integer_bound(
    program: Program, should_stop: Callable[[], bool], most_branches: int | None, seconds: float
) -> float:
    """No solution has a higher objective. Infinite if nothing was proven, or there is none."""
    gains = _with_costs_capped(program)
    sizes = sorted(abs(gain) for gain in gains if gain) or [1.0]
    if not gains or should_stop() or sizes[-1] > _WIDEST_RANGE * sizes[len(sizes) // 20]:
        return math.inf
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    scale = sizes[-1] / _WIDEST_RANGE
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = program.column_count, program.row_count
    model.col_cost_ = [-gain / scale for gain in gains]
    model.col_lower_, model.col_upper_ = program.column_lower, program.column_upper
    model.row_lower_, model.row_upper_ = program.row_lower, program.row_upper
    model.integrality_ = [kinds[integer] for integer in program.integer]
    model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    model.a_matrix_.start_, model.a_matrix_.index_ = program.row_starts, program.entry_columns
    model.a_matrix_.value_ = program.entry_values

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 1e-8)
    highs.setOptionValue("mip_allow_restart", False)  # a restart has cut off the optimum
    highs.setOptionValue("time_limit", seconds)  # it reads its clock more often than it calls back
    if most_branches is not None:
        highs.setOptionValue("mip_max_nodes", most_branches)
    for callback in (highs.cbMipInterrupt, highs.cbSimplexInterrupt):
        callback.subscribe(lambda event: event.interrupt(should_stop()))
    if highs.passModel(model) != highspy.HighsStatus.kOk:
        return math.inf  # a coefficient was too small or large to keep
    highs.run()
    if highs.getModelStatus() not in _WITH_BOUND:
        return math.inf
    return float(-highs.getInfo().mip_dual_bound * scale) + 0.0


def _with_costs_capped(program: Program) -> list[float]:
    """A lower cost leaves the bound true, and a price that means "never" need not be so high."""
    columns = zip(program.objective, program.column_upper, strict=True)
    most = 10 * sum(gain * upper for gain, upper in columns if gain > 0)
    is_free = not any(program.column_lower)  # else any cost may be worth paying
    return [max(gain, -most) for gain in program.objective] if is_free else program.objective
