"""`write_table`: a frame of text is laid out once, and each format renders that layout as bytes."""
