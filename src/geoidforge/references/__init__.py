"""Height references, the statements that files make about them, and changes of reference frame."""
