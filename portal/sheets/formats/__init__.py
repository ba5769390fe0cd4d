"""One reader for each file format. Each puts what it finds in a `Loader`."""
