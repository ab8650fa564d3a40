"""The `Mechanism`, the records it is made of, and the errors."""
