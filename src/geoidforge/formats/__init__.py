"""File formats: one module each, with its reader beside its writer."""
