"""The steps that fit, apply and export a transformation, and the file that keeps one."""
