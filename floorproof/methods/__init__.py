"""The functions that users call: loading, choosing and running methods, checking and exporting."""
