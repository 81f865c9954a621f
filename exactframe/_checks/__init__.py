"""Doubts about valid data.

A check rests on a fact: arithmetic on the counts, something that the library recorded, or a fixed name that a known
program writes. It does not guess what the words of a label mean. Its message names a step that silences it.
"""
