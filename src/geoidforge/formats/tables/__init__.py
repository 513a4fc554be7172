"""One reader of tables, on which point lists, block means and lumped coefficients build."""
