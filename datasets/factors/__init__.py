"""An experiment's factors and conditions as the user types them, and the candidates they give.

A factor's name begins with a letter, and may hold spaces and units, as in "dry time (h)". Capitals
do not tell names or levels apart, and the decimal mark is a point. A category has up to 50 levels.
The factors may take 1,500 characters in all, and so may the conditions.

Numbers are coded from −1 to 1. Categories get orthogonal contrasts with a mean square of 1, so that
the prior and the goal A favour no level. A number with two levels has no square. A level that a
condition forbids outright leaves the model.

A range is tried at its two ends, unless it has a square or stands in a condition. Then it gets 21,
11, 5 or 3 levels: the most that keep the grid within 16,000 settings. They span what the conditions
leave of the range. Settings on each condition's edge, and where up to four edges meet, are added
while there is room, rounded inward to a power of ten below a 200th of that span. More than 200,000
combinations, or 8 million combinations times terms, are refused before they are built.

The region is all that the conditions allow, with ranges taken as continuous and each level alike.
Its averages are exact for factors in no condition. For the others they are over up to 40,000
points: the middles of a grid's cells, or random ones if that grid would be coarse. If the region is
too thin for those, they are over the candidates.

`factor` and `conditions` parse the text, `region` and `edges` make the settings, and `model` codes
them. `pathlens.datasets.factor_space` makes a design problem of the result.
"""
