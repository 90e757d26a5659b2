"""Finding the channels in a table: its layout, its numbers and what each column is for."""
