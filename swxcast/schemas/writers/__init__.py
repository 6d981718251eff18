"""Other providers' layouts, for programs that already read them. One module a layout."""
