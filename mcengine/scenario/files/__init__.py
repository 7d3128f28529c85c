"""Users' files, in the forms in which people save them."""
