"""One module for each format, with `recognises` and `read`. `read.FORMATS` lists them."""
