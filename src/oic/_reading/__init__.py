"""Gain files as people and programs save them. What could be read in two ways is refused.

`formats` gives the cells of any file. The modules beside it give those cells a meaning.
"""
