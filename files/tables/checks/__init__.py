"""Signs that rows which could be read are not the records they seem to be."""
