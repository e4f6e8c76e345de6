"""Reading users' spreadsheets as typed tables. Nothing here knows a problem.

`input_files.Files` runs the pipeline:

1. `io` turns a file into sheets of cells.
2. `detect.blocks` finds the blocks of a sheet: the cells of each table, without its titles and notes.
3. `detect.recognising` gives each block its kind: a chart (a from-to matrix) in `charts`, a from-to list or records in
   `lists`, or `routings`. A caller that wants areas or positions reads a table through `sizes`.
4. The caller asks a table for its values. `cells` parses them, and records each cell as used.
5. `Files.report` gives a notice for each assumption, and names every filled cell that was not used.
"""
