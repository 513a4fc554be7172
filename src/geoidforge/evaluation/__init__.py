"""A model's accuracy: from its spectrum, against another model, and against observations."""
