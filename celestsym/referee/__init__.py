"""`celestsym check`: finding the wrong equations in a manuscript, and the wrong cells in a table."""
