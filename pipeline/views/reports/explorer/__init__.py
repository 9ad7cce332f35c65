"""The explorer: a page that runs from the disk, and loads from small files only the results that it shows."""
