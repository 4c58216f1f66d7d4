"""Spanish: the gettext catalogues, and how what datumflow says is put through them."""
