"""From files to typed tables. Nothing here knows a problem.

`text_sheets` and `workbooks` turn a file into sheets of cells. `blocks` finds the separate tables of a sheet, and
`recognising` says what each one is. Cells are read through an `Account`, so that whatever is left can be reported.
"""
