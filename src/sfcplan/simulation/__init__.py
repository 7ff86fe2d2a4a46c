"""Packet simulation of a plan."""

from sfcplan.model.simulation import SimulatedChain, Simulation
from sfcplan.simulation.simulate import simulate

__all__ = ["SimulatedChain", "Simulation", "simulate"]
