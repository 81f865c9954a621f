"""Count subjects in matrices.

A *tile* is a part of a matrix of variables and subjects, as flat bytes. Either a variable's values are adjacent, or a
subject's, and `stride` is the distance between such runs. A *level* is a range of bytes, given by its least byte and
its width, modulo 256. So "every byte but 1" is a level too.

Each subject has a *class*, such as a stratum with a group. A *tally* counts the subjects by class, level and variable.
Its last class and its last level are for those that are left out, and only `stored` fills them.

dense    a tally of a tile
packed   tiles as bits, and the subjects that two variables share
stored   a tally of the values that a sparse matrix stores
"""
