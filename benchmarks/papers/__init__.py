"""The experiments of the four papers, as docs/papers.md reports them."""
