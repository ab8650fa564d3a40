"""Reading and writing files: one module for each format, and the registry that picks one."""
