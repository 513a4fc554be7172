"""Operations shared by the commands and the Python API. Each takes values, and prints nothing."""
