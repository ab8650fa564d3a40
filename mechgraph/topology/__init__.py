"""Linkages without dimensions."""
