"""Opening and unpacking text, and the numbers, angles and notes in it."""
