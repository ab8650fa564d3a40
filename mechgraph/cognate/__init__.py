"""Cognates that permute link rotations, after Sherman, Hauenstein and Wampler (2021)."""
