"""Tables: point lists, ground data, block means and lumped coefficients.

All tables are read in one way. A caller names the columns it wants, and `reader.open_table` then

1. opens the file as text, or a workbook's first sheet (workbook.py);
2. finds the separator and the header in the first lines (layout.py);
3. lets the caller's `WantedColumns` pick their columns, by what the titles say (titles.py, with
   the words and units of vocabulary.toml);
4. for points, settles the form and the reference system of the positions (point_list.py and
   list_systems.py), gathers what the list states of its heights (list_statements.py), and refuses
   a list that can be read in two ways (doubts.py);
5. turns the rows into numbers, chunk by chunk (columns.py, or plain_rows.py where they are plain).

The kinds of wanted columns are in point_columns.py, other_positions.py, ground_lists.py and
named.py. They choose columns, and read no file.
"""
