"""The one branch and bound driver. `protocol` says what a problem supplies, and `driver` does the rest.

`estimates` has the random dives that predict a search's time, `remote` the work on Dask, and `journal` the file that
keeps the records for a certificate.
"""
