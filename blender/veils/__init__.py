"""Surfaces that can be seen through: finding their materials, and having Cycles show or hide them outright."""
